"""Telling a failure of the disk from a fault in Runout."""

import errno
import os

import duckdb

FULL = "the disk is full, or a limit on its use was reached"
CAUSES = {
    errno.ENOSPC: FULL,
    errno.EDQUOT: FULL,
    errno.EFBIG: FULL,
    errno.EROFS: "the disk is read-only",
    errno.EACCES: "permission was denied",
    errno.EIO: "the disk reported an error",
}
# DuckDB and polars give the system's reason only as text. The last is how Windows words a full disk.
SIGNS = {os.strerror(number): cause for number, cause in CAUSES.items()} | {"not enough space on the disk": FULL}


def storage_fault(error: BaseException | None) -> str | None:
    """The cause in words, if this error or one that led to it came from the disk. It quotes none of their text."""
    while error is not None:
        if isinstance(error, OSError) and error.errno in CAUSES:
            return CAUSES[error.errno]
        if isinstance(error, OSError | duckdb.Error) or type(error).__module__.startswith("polars"):
            for sign, cause in SIGNS.items():
                if sign in str(error):
                    return cause
        error = error.__context__
    return None
