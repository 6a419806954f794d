"""A book's own Prefect server, as a process: `python -m runout.server.process serve|temporary HOST PORT...`.

It prints its port at once, then serves until its standard input closes. The operating system closes that
however the parent ends, so the server is never left behind. It runs in the folder that holds its database.
"""

import asyncio
import gc
import os
import shutil
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

DATABASE = Path("prefect.db")


class _Parent:
    def __init__(self) -> None:
        # Until the server is up there is nothing to save.
        self.on_gone: Callable[[], None] = lambda: os._exit(0)

    def watch(self) -> None:
        while os.read(sys.stdin.fileno(), 1):
            pass
        self.on_gone()


def main(role: str, host: str, ports: list[int]) -> None:
    os.umask(0o077)
    try:
        listener = _listen(host, ports)
    except OSError as error:
        print(error.strerror.partition(" (while")[0] if error.strerror else error, flush=True)
        return
    # Connections queue here while Prefect loads, so the parent can get on with its own imports.
    print(listener.getsockname()[1], flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

    parent = _Parent()
    threading.Thread(target=parent.watch, daemon=True).start()
    gc.disable()
    _prepare_database()
    asyncio.run(_serve(listener, parent, temporary=role == "temporary"))
    # Everything is written by now, and unloading Prefect would keep the parent waiting.
    os._exit(0)


def _listen(host: str, ports: list[int]) -> socket.socket:
    """On the first of the ports that is free."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for port in ports[:-1]:
        with suppress(OSError):
            return socket.create_server((host, port), family=family)
    return socket.create_server((host, ports[-1]), family=family)


def _prepare_database() -> None:
    """Bring the database up to this release of Prefect, one process at a time."""
    from importlib.metadata import version

    from filelock import FileLock

    release, migrated, unfinished = version("prefect"), Path("migrated"), Path("unfinished")
    with FileLock("migrating.lock"):
        if unfinished.exists() or not DATABASE.exists():
            unfinished.touch()
            for leftover in (Path("memo_store.toml"), *Path().glob(f"{DATABASE}*")):
                leftover.unlink(missing_ok=True)
            _make_database(_cache_folder() / f"prefect-{release}.db")
        elif migrated.exists() and migrated.read_text() == release:
            return
        else:
            asyncio.run(_migrate())
        migrated.write_text(release)
        unfinished.unlink(missing_ok=True)


def _make_database(kept: Path) -> None:
    """Prefect's migrations take five seconds, so a user's first empty database is kept for their later books."""
    if kept.exists():
        shutil.copyfile(kept, DATABASE)
        return
    asyncio.run(_migrate())
    with suppress(OSError):
        _keep_copy(kept)


async def _migrate() -> None:
    from prefect.server.database import provide_database_interface

    database = provide_database_interface()
    await database.create_db()
    await (await database.engine()).dispose()


def _cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache", "runout")


def _keep_copy(kept: Path) -> None:
    import sqlite3
    from contextlib import closing

    kept.parent.mkdir(parents=True, exist_ok=True)
    partial = kept.with_suffix(f".{os.getpid()}")
    with suppress(sqlite3.Error):
        with closing(sqlite3.connect(DATABASE)) as source, closing(sqlite3.connect(partial)) as copy:
            source.backup(copy)
        partial.replace(kept)
    partial.unlink(missing_ok=True)


async def _serve(listener: socket.socket, parent: _Parent, *, temporary: bool) -> None:
    import uvicorn
    from prefect.server.api.server import create_app

    from runout.server.current_ui import opening_current_ui
    from runout.server.same_origin import SameOriginOnly

    app = SameOriginOnly(opening_current_ui(create_app(ephemeral=temporary)), listener.getsockname()[0])
    server = uvicorn.Server(uvicorn.Config(app, log_level="warning", lifespan="on", timeout_graceful_shutdown=5))
    gc.freeze()
    gc.enable()

    def stop() -> None:
        server.should_exit = True

    parent.on_gone = stop
    await server.serve([listener])


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], [int(port) for port in sys.argv[3:]])
