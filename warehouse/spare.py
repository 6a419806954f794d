"""The spare: the previous results.duckdb, kept so that the next close can add to it and need not copy the whole.

Nothing depends on it. It is used only if it is just as it was left and nobody else can see it change.
"""

import os
import shutil
import signal
import stat
import sys
from contextlib import suppress
from pathlib import Path

SMALLEST = 32_000_000
"""In bytes. Copying a smaller file is quicker than adding each version to two."""


def is_worth_a_spare(results: Path) -> bool:
    """Other systems cannot say whether a file is open."""
    return sys.platform in ("linux", "win32") and results.stat().st_size >= SMALLEST


def take_spare(spare: Path, building: Path) -> bool:
    """Move it out to be written to, and say whether it may be. If not, its readers keep what they had."""
    try:
        spare.replace(building)
        status = building.lstat()
        return stat.S_ISREG(status.st_mode) and status.st_nlink == 1 and _nobody_has_open(building)
    except OSError:
        return False


def _nobody_has_open(path: Path) -> bool:
    """DuckDB's own lock would miss a program that is copying the file, and a reader in this process."""
    if sys.platform != "linux":
        # Windows refuses to open it for writing then.
        return sys.platform == "win32"
    import fcntl

    with path.open("rb") as file:
        # Whoever opens it during the lease causes a signal, and the usual one would end this process.
        fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
        try:
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_WRLCK)
        except OSError:
            return False
    return True


def keep_as_spare(results: Path, spare: Path) -> None:
    """A second name, so that there is no moment without a results.duckdb. Not every disk allows one."""
    with suppress(OSError):
        os.link(results, spare)


def copy_as_spare(results: Path, spare: Path, beside: Path) -> None:
    """It is made beside the results, to inherit their folder's permissions and not those of the private store."""
    with suppress(OSError):
        shutil.copy2(results, beside)
        flush(beside)
        beside.replace(spare)


def flush(path: Path) -> None:
    with path.open("r+b") as written:
        os.fsync(written.fileno())
