"""Which Prefect server a command's flow runs against."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from warehouse.book import Book


@contextmanager
def prefect_server(book: Book) -> Iterator[None]:
    """Enter this before importing `flows.deployments`: Prefect reads its environment on import."""
    book.settings  # noqa: B018 - a mistake in runout.toml should not wait for a server
    # The command prints its own messages. Prefect's log still goes to the UI.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    if not os.environ.get("PREFECT_API_URL"):
        book.store.mkdir(mode=0o700, exist_ok=True)
        os.environ["PREFECT_HOME"] = str(book.store / "prefect")
        os.environ["PREFECT_SERVER_ALLOW_EPHEMERAL_MODE"] = "true"
        os.environ.setdefault("PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS", "180")
    yield
