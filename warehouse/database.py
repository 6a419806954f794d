"""A DuckDB connection that speaks polars, needs no pyarrow and contacts no other host."""

import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar
from weakref import WeakValueDictionary

import duckdb

from schemas.errors import BookError

if TYPE_CHECKING:
    import polars as pl

# The oldest DuckDB that can open the files. Left unset, it would be whichever one made them.
STORAGE_VERSION = "v1.2.0"
WRITTEN = "warehouse"
FOR_WRITING = f"TYPE duckdb, STORAGE_VERSION '{STORAGE_VERSION}', ROW_GROUP_SIZE 16384"
"""A table's last groups of rows are compressed again as it grows, so small groups halve the cost of a version."""
LONG_LOG = 2_000_000
"""In bytes."""


class BusyError(BookError):
    """Another process holds the file."""


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def literal(text: str) -> str:
    """For the statements that take no parameters: ATTACH and view definitions."""
    return "'" + text.replace("'", "''") + "'"


class _ArrowStream:
    """Hides that a frame is polars', which DuckDB would otherwise read through pyarrow."""

    def __init__(self, frame: "pl.DataFrame") -> None:
        self._frame = frame

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._frame.__arrow_c_stream__(requested_schema)


def _attached(path: Path, config: dict[str, Any], read_only: bool) -> duckdb.DuckDBPyConnection:
    """Only ATTACH takes `FOR_WRITING`. What does not fit in memory goes beside the file, as it would otherwise."""
    connection = duckdb.connect(config=config | {"temp_directory": f"{path}.tmp"})
    name, options = ("results", "TYPE duckdb, READ_ONLY") if read_only else (WRITTEN, FOR_WRITING)
    connection.execute(f"ATTACH {literal(str(path))} AS {name} ({options}); USE {name}")
    return connection


class Database:
    """One open DuckDB file."""

    _writers: ClassVar["WeakValueDictionary[Path, Database]"] = WeakValueDictionary()

    def __init__(self, path: Path, *, read_only: bool, wait: float = 0, afresh: bool = False) -> None:
        """`afresh` reads the file that is there now. DuckDB would reuse one that this process still has open."""
        config: dict[str, Any] = {
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "storage_compatibility_version": STORAGE_VERSION,
        }
        self.read_only, self._path = read_only, Path(path).resolve()
        taken = BusyError(f"This program has another connection to {path}. Close that one first.")
        # DuckDB would refuse too, but only after opening and closing the file, which drops the writer's lock.
        if read_only and self._path in self._writers:
            raise taken
        deadline = time.monotonic() + wait
        while True:
            try:
                if read_only and not afresh:
                    self.connection = duckdb.connect(path, True, config)
                else:
                    self.connection = _attached(path, config, read_only)
                break
            except (duckdb.ConnectionException, duckdb.ResourceInUseException):
                raise taken from None
            except duckdb.IOException as error:
                if not any(sign in str(error) for sign in ("Could not set lock", "already open", "being used")):
                    raise BookError(f"{path} cannot be opened: {error}") from None
                if time.monotonic() >= deadline:
                    raise BusyError(f"{path} is open in another process. Close it there, or wait for it.") from None
                time.sleep(0.1)
        self.execute("SET enable_progress_bar = false")
        if not read_only:
            self._writers[self._path] = self

    def close(self) -> None:
        self.connection.close()
        if self._writers.get(self._path) is self:
            del self._writers[self._path]

    @contextmanager
    def checkpointing(self) -> Iterator[None]:
        """Meanwhile, move a long log into the file on another core. Closing would do that, and does if this fails."""

        def checkpoint() -> None:
            with suppress(OSError, duckdb.Error):
                if Path(f"{self._path}.wal").stat().st_size > LONG_LOG:
                    other.execute(f"CHECKPOINT {WRITTEN}")

        with closing(self.connection.cursor()) as other, ThreadPoolExecutor(1) as beside:
            beside.submit(checkpoint)
            yield

    def execute(self, sql: str, parameters: Sequence[object] = ()) -> None:
        self.connection.execute(sql, parameters)

    def rows(self, sql: str, parameters: Sequence[object] = ()) -> list[tuple[Any, ...]]:
        return self.connection.execute(sql, parameters).fetchall()

    def value(self, sql: str, parameters: Sequence[object] = ()) -> Any:
        """The first column of the first row, or None where there is no row."""
        rows = self.rows(sql, parameters)
        return rows[0][0] if rows else None

    def has_table(self, name: str) -> bool:
        return bool(self.value("SELECT count(*) FROM duckdb_tables() WHERE table_name = ?", [name]))

    def frame(self, sql: str, parameters: Sequence[object] = ()) -> "pl.DataFrame":
        import polars as pl

        return pl.DataFrame(self.connection.sql(sql, params=parameters or None)).rechunk()

    @contextmanager
    def lending(self, name: str, frame: "pl.DataFrame") -> Iterator[None]:
        """Let SQL read a frame under a name."""
        self.connection.register(name, _ArrowStream(frame))
        yield
        self.connection.unregister(name)

    def insert(self, table: str, frame: "pl.DataFrame") -> None:
        with self.lending("incoming", frame):
            self.execute(f"INSERT INTO {table} BY NAME SELECT * FROM incoming")

    def insert_row(self, table: str, **values: object) -> None:
        names, slots = ", ".join(map(identifier, values)), ", ".join("?" * len(values))
        self.execute(f"INSERT INTO {table} ({names}) VALUES ({slots})", list(values.values()))

    @contextmanager
    def transaction(self) -> Iterator[None]:
        self.connection.begin()
        try:
            yield
        except BaseException:
            self.connection.rollback()
            raise
        self.connection.commit()
