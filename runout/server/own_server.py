"""Starting and stopping the Prefect server that keeps a book's runs in store/prefect."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from runout.server.current_ui import UI_PATH
from schemas.errors import RunoutError
from warehouse.book import Book
from warehouse.folders import make_private, refuse_long_path

START_SECONDS = 300
STOP_SECONDS = 30

ALWAYS = {
    # Relative, because a book's path may hold characters that mean something in a URL.
    "PREFECT_SERVER_DATABASE_CONNECTION_URL": "sqlite+aiosqlite:///prefect.db",
    "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": "false",
    "PREFECT_SERVER_DATABASE_TIMEOUT": "60",
    "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": "",
    # A library of the server's would otherwise spend a tenth of a second adding type checks to itself.
    "PY_KEY_VALUE_DISABLE_BEARTYPE": "true",
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "WARNING",
}
SERVING = {"PREFECT_SERVER_CSRF_PROTECTION_ENABLED": "true", "PREFECT_SERVER_UI_API_URL": "/api"}
# A temporary server only records: it needs no UI, block types, automations or live streams.
TEMPORARY = {
    "PREFECT_SERVER_UI_ENABLED": "false",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
    "PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED": "false",
    "PREFECT_SERVER_EVENTS_STREAM_OUT_ENABLED": "false",
}


class ServerError(RunoutError):
    """The Prefect server cannot be started or reached."""


@dataclass(frozen=True)
class Address:
    """Where one of a book's own servers answers."""

    url: str
    password: str | None

    def adopt(self, book: Book) -> None:
        """Point Prefect at it, in this process and its children. Prefect reads these when it is imported."""
        for name in ("PREFECT_API_KEY", "PREFECT_PROFILE", "PREFECT_API_AUTH_STRING"):
            os.environ.pop(name, None)
        os.environ.update(PREFECT_API_URL=f"{self.url}/api", PREFECT_HOME=str(prefect_home(book)))
        os.environ["PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED"] = "false"
        if self.password:
            os.environ["PREFECT_API_AUTH_STRING"] = self.password
        os.environ["PREFECT_UI_URL"] = self.url + UI_PATH
        _bypass_proxy(self._host_and_port[0])

    def wait_until_ready(self, book: Book) -> None:
        """The port listens from the start, so one request waits for the server, or fails as soon as it ends."""
        from http.client import HTTPConnection, HTTPException

        connection = HTTPConnection(*self._host_and_port, timeout=START_SECONDS)
        try:
            connection.request("GET", "/api/health")
            connection.getresponse().read()
        except (OSError, HTTPException):
            raise ServerError(
                f"The book's Prefect server did not start, so nothing was done. See {prefect_home(book) / 'server.log'}"
                "\nThat folder holds only the history of runs: if it is damaged, it can be deleted."
            ) from None
        finally:
            connection.close()

    @property
    def _host_and_port(self) -> tuple[str, int]:
        host, _, port = self.url.removeprefix("http://").rpartition(":")
        return host.strip("[]"), int(port)


def _bypass_proxy(host: str) -> None:
    """Python ignores the proxy of Windows or macOS once no_proxy is set, so that one is first made a variable too."""
    from urllib.request import getproxies

    proxies = getproxies()
    direct = [name for name in proxies.pop("no", "").split(",") if name and name != host]
    if proxies:
        os.environ.update({f"{scheme}_proxy": proxy for scheme, proxy in proxies.items()})
        os.environ.update(
            dict.fromkeys(("no_proxy", "NO_PROXY"), "*" if direct == ["*"] else ",".join([*direct, host]))
        )


def prefect_home(book: Book) -> Path:
    home = book.store / "prefect"
    refuse_long_path(book.root)
    try:
        for folder in (book.store, home):
            make_private(folder)
    except OSError as error:
        raise ServerError(f"{home} cannot be made: {error.strerror}. Nothing was done.") from None
    return home


@contextmanager
def own_server(book: Book, host: str, ports: list[int], password: str | None, *, temporary: bool) -> Iterator[Address]:
    """Yields as soon as the port is known, while the server is still loading."""
    home = prefect_home(book)
    # The user's settings for some other server must not send this one to that server's database.
    foreign = ("PREFECT_API_", "PREFECT_PROFILE", "PREFECT_SERVER_DATABASE_", "PREFECT_SERVER_API_")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(foreign)}
    environment |= ALWAYS | (TEMPORARY if temporary else SERVING) | {"PREFECT_HOME": str(home)}
    environment["PREFECT_SERVER_UI_STATIC_DIRECTORY"] = str(home / "ui")
    environment["PYTHONPATH"] = import_path()
    if password:
        environment["PREFECT_SERVER_API_AUTH_STRING"] = password
    command = [sys.executable, "-m", "runout.server.process", "temporary" if temporary else "serve", host]
    command += map(str, ports)
    try:
        with (home / "server.log").open("ab") as log:
            # In a session of its own, so that Ctrl-C reaches the parent alone and the run can record its end.
            process = subprocess.Popen(
                command,
                cwd=home,
                env=environment,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
    except OSError as error:
        raise ServerError(f"The book's Prefect server cannot be started: {error.strerror}.") from None
    assert process.stdin and process.stdout
    try:
        with process.stdout:
            answer = process.stdout.readline().decode().strip()
        if not answer.isdigit():
            raise ServerError(f"Cannot listen on {host}, port {ports[-1]}: {answer or f'see {log.name}'}.")
        reached_at = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        yield Address(f"http://{f'[{reached_at}]' if ':' in reached_at else reached_at}:{answer}", password)
    finally:
        process.stdin.close()
        with suppress(subprocess.TimeoutExpired):
            process.wait(STOP_SECONDS)
        process.kill()
        process.wait()


def import_path() -> str:
    """A PYTHONPATH on which a child process finds this very code, whatever its working folder."""
    return os.pathsep.join(filter(None, [str(Path(__file__).resolve().parents[2]), os.environ.get("PYTHONPATH")]))


@contextmanager
def serving_alone(book: Book) -> Iterator[None]:
    """Hold the lock that says that `runout serve` is running for this book."""
    from filelock import FileLock, Timeout

    lock = FileLock(prefect_home(book) / "serve.lock", timeout=2)
    try:
        lock.acquire()
    except Timeout:
        running = served_at(book)
        raise ServerError(f"{book.root} is already being served{f' at {running.url}' if running else ''}.") from None
    try:
        _record(book).unlink(missing_ok=True)
        yield
    finally:
        _record(book).unlink(missing_ok=True)
        lock.release()


def announce(book: Book, address: Address) -> None:
    """Tell the book's other commands where `runout serve` answers."""
    partial = _record(book).with_suffix(".partial")
    partial.touch(mode=0o600)
    partial.write_text(json.dumps(asdict(address)))
    partial.replace(_record(book))


def served_at(book: Book) -> Address | None:
    """The address of the book's `runout serve`. A record without the lock was left by a kill, or copied here."""
    if not _record(book).exists():
        return None
    from filelock import FileLock, Timeout

    try:
        with FileLock(prefect_home(book) / "serve.lock", blocking=False):
            return None
    except Timeout:
        with suppress(FileNotFoundError):
            return Address(**json.loads(_record(book).read_text()))
    return None


def _record(book: Book) -> Path:
    return book.store / "prefect" / "serve.json"
