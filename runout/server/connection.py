"""Which Prefect server a command's flow runs against."""

import importlib
import logging
import os
import re
import secrets
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path

from runout.importing import without_collecting
from runout.server.own_server import ServerError, own_server, served_at
from tasks.extracts.hashes import hash_ahead
from warehouse.book import Book

FLUSH_SECONDS = 20
LAST_EVENTS_SECONDS = 5

_QUIETLY = {
    # The command prints its own messages. Prefect's log still goes to the UI.
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_INTERNAL_LOGGING_LEVEL": "CRITICAL",
    # Prefect would spend a minute on each request to a server that has gone. A busy one still needs a few tries.
    "PREFECT_CLIENT_MAX_RETRIES": "3",
}


@contextmanager
def prefect_server(book: Book) -> Iterator[None]:
    """PREFECT_API_URL's server; else the book's `runout serve`; else the profile's; else a temporary one."""
    logging.raiseExceptions = False
    with ExitStack() as stack:
        if not book.store.exists():
            stack.callback(_remove_if_unused, book.store)
        hash_ahead(book)
        stack.enter_context(_restoring_environment())
        os.environ.update({name: value for name, value in _QUIETLY.items() if name not in os.environ})
        address, is_temporary = None, False
        with without_collecting():
            if not book.store.exists():
                book.settings  # noqa: B018 - a new book with a mistake in runout.toml is left as it is
            if not os.environ.get("PREFECT_API_URL"):
                address = served_at(book)
                if is_temporary := not (address or has_configured_server()):
                    password = f"runout:{secrets.token_urlsafe()}"
                    address = stack.enter_context(own_server(book, "127.0.0.1", [0], password, temporary=True))
            if address:
                address.adopt(book)
            if is_temporary:
                os.environ["PREFECT_CLIENT_CSRF_SUPPORT_ENABLED"] = "false"
            book.settings  # noqa: B018 - a mistake should not wait for the server
            from tasks.extracts.head_start import head_start

            has_old_settings = "prefect" in sys.modules
            # A server that is starting has the other core until these imports are done.
            if is_temporary:
                _import_flows()
            stack.enter_context(head_start(book))
            _import_flows()
        if address:
            address.wait_until_ready(book)
        if has_old_settings:
            stack.enter_context(_with_current_settings())
        stack.enter_context(_explaining_outages())
        stack.enter_context(_sending_events(until_recorded=is_temporary))
        yield


def _remove_if_unused(store: Path) -> None:
    """A new book whose flow never started is left as it was."""
    with suppress(OSError):
        if {path.name for path in store.iterdir()} <= {"staging"}:
            shutil.rmtree(store)


def _import_flows() -> None:
    """With what Prefect would import only when a flow starts."""
    for module in ("flows.close", "prefect.flow_engine", "prefect.task_engine", "fastapi.encoders"):
        importlib.import_module(module)


def has_configured_server() -> bool:
    """Whether a profile or another of Prefect's files names a server. An empty PREFECT_API_URL sets them aside."""
    home = Path(os.environ.get("PREFECT_HOME") or Path.home() / ".prefect").expanduser()
    signs = {
        Path(os.environ.get("PREFECT_PROFILES_PATH") or home / "profiles.toml"): b"",
        Path("prefect.toml"): b"",
        Path(".env"): b"prefect_",
        Path("pyproject.toml"): rb"tool\W+prefect",
    }
    # Asking takes a second, in which the temporary server could have been starting.
    if "PREFECT_API_URL" in os.environ or not any(map(_mentions, signs, signs.values())):
        return False
    from prefect.settings import Settings

    return bool(Settings().api.url)


def _mentions(file: Path, sign: bytes) -> bool:
    try:
        return file.is_file() and re.search(sign, file.read_bytes(), re.IGNORECASE) is not None
    except OSError:
        return False


@contextmanager
def _restoring_environment() -> Iterator[None]:
    """A program's next flow must not be sent to a temporary server that has ended."""
    before = dict(os.environ)
    try:
        yield
    finally:
        for name in [name for name in os.environ if name.startswith("PREFECT_") and name not in before]:
            del os.environ[name]
        os.environ.update({name: value for name, value in before.items() if name.startswith("PREFECT_")})


def _with_current_settings() -> AbstractContextManager[object]:
    """Prefect reads its settings when it is imported, which may have been before the server was chosen."""
    from prefect.context import SettingsContext, get_settings_context
    from prefect.logging.configuration import setup_logging
    from prefect.settings import Settings

    setup_logging(incremental=True)
    logging.getLogger("prefect._internal").setLevel(os.environ["PREFECT_INTERNAL_LOGGING_LEVEL"])
    return SettingsContext(profile=get_settings_context().profile, settings=Settings())


@contextmanager
def _explaining_outages() -> Iterator[None]:
    """Turn the client's failure to reach its server into a message."""
    from prefect.settings import get_current_settings

    try:
        yield
    except Exception as error:
        if not (fault := _outage(error)):
            raise
        url = re.sub(r"//[^/]*@", "//", get_current_settings().api.url or "")
        origin = "" if os.environ.get("PREFECT_API_URL") else " Your Prefect profile or settings file names it."
        raise ServerError(
            f"The Prefect server at {url} {fault}.{origin}\n"
            "Any load or version reported above is whole, and nothing else was written. Run the command again when "
            "the server is back, or with no server set in PREFECT_API_URL or a profile to use the book's own."
        ) from None


def _outage(error: Exception) -> str | None:
    import httpx

    cause = error.__cause__ if isinstance(error, RuntimeError) else error
    if isinstance(cause, httpx.HTTPStatusError):
        hint = " (set PREFECT_API_AUTH_STRING to its password)" if cause.response.status_code == 401 else ""
        return f"answered {cause.response.status_code} {cause.response.reason_phrase}{hint}"
    return "is not answering" if isinstance(cause, httpx.HTTPError | httpx.InvalidURL) else None


@contextmanager
def _sending_events(*, until_recorded: bool) -> Iterator[None]:
    """Send the last task states and log lines while the server is still there, and do not linger if it is not."""
    # Prefect has no public way to flush its events, which is one reason for pinning its minor version.
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    is_there = True
    try:
        yield
    except Exception as error:
        is_there = not _outage(error)
        raise
    finally:
        if is_there:
            for worker in (EventsWorker, APILogWorker):
                worker.drain_all(timeout=FLUSH_SECONDS)
            if until_recorded:
                _wait_for_last_task()


def _wait_for_last_task() -> None:
    """Task runs reach the server's database through a queue in memory, which it drops when it stops."""
    import httpx
    from prefect import get_client
    from prefect.exceptions import ObjectNotFound

    from tasks.runtime.as_prefect import PrefectRunner

    task, PrefectRunner.last_task = PrefectRunner.last_task, None
    deadline = time.monotonic() + LAST_EVENTS_SECONDS
    with suppress(httpx.HTTPError), get_client(sync_client=True) as client:
        while task and time.monotonic() < deadline:
            with suppress(ObjectNotFound):
                if (state := client.read_task_run(task).state) and state.is_final():
                    return
            time.sleep(0.03)
