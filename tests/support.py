"""Small books for tests."""

import atexit
import csv
import io
import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import ExitStack, chdir, nullcontext, redirect_stderr, redirect_stdout
from pathlib import Path
from unittest.mock import patch

import polars as pl
import pytest

from flows.close import close_book
from runout.cli import main
from schemas.months import add_months, format_month, parse_month
from warehouse.access import reading
from warehouse.book import Book
from warehouse.browse import find_version
from warehouse.versions import read_version

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
NO_PANDAS = ROOT / "tests" / "no_pandas"
CHAIN_LADDER = '[ibnr]\nmethod = "chain_ladder"\n'

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the public data in ../shared is absent")


def cells(first_month, rows, segment="all"):
    """Claim rows from a triangle written as one list of payments by lag for each incurred month. None is no row."""
    start = parse_month(first_month)
    return [
        {
            "segment": segment,
            "incurred_date": format_month(add_months(start, index)),
            "paid_date": format_month(add_months(start, index + lag)),
            "paid_amount": amount,
        }
        for index, row in enumerate(rows)
        for lag, amount in enumerate(row)
        if amount is not None
    ]


def monthly(first_month, segment="all", **columns):
    """Premium rows from one list of monthly values for each column."""
    start = parse_month(first_month)
    return [
        {"segment": segment, "month": format_month(add_months(start, index)), **dict(zip(columns, values, strict=True))}
        for index, values in enumerate(zip(*columns.values(), strict=True))
    ]


def users_environment(**environment):
    """For a process that runs this checkout, without the pandas that only the tests install."""
    return {**os.environ, "PYTHONPATH": os.pathsep.join([str(ROOT), str(NO_PANDAS)]), **environment}


def run_command(*arguments, cwd=None, **environment):
    """Run `runout` as its own process."""
    return subprocess.run(
        [sys.executable, "-m", "runout", *map(str, arguments)],
        capture_output=True,
        text=True,
        cwd=cwd,
        env=users_environment(**environment),
        timeout=400,
        check=False,
    )


def call_command(*arguments, cwd=".", **environment):
    """The same in this process, which spares seconds of imports. A command that runs a flow needs PREFECT_API_URL."""
    out, err, status = io.StringIO(), io.StringIO(), 0
    with chdir(cwd), redirect_stdout(out), redirect_stderr(err), patch.dict(os.environ, environment):
        try:
            with patch("sys.argv", ["runout", *map(str, arguments)]):
                main()
        except SystemExit as stop:
            status = stop.code or 0
    return subprocess.CompletedProcess(arguments, status, out.getvalue(), err.getvalue())


class _Snapshot:
    """An open copy of the warehouse that was last read. Opening one costs ten times as much as reading a table."""

    def __init__(self):
        self.stamp, self.held = None, ExitStack()
        atexit.register(self.held.close)

    def of(self, book):
        if not book.warehouse.exists() or book.warehouse.with_suffix(".duckdb.wal").exists():
            return reading(book)
        status = book.warehouse.stat()
        if (stamp := (book.warehouse, status.st_ino, status.st_size, status.st_ctime_ns)) != self.stamp:
            self.stamp = None
            self.held.close()
            copy = Scratch(Path(self.held.enter_context(tempfile.TemporaryDirectory()))).book
            copy.store.mkdir()
            shutil.copyfile(book.warehouse, copy.warehouse)
            self.db, self.stamp = self.held.enter_context(reading(copy)), stamp
        return nullcontext(self.db)


_SNAPSHOT = _Snapshot()


def csv_rows(text):
    return list(csv.DictReader(io.StringIO(text)))


class Scratch:
    """A book that a test fills and closes. Its closes follow the real checklist, without Prefect."""

    def __init__(self, root, settings=""):
        self.root = root
        self.configure(settings)

    @classmethod
    def copy_of(cls, source, root):
        shutil.copytree(source, root, copy_function=shutil.copyfile)
        for folder in (root, *root.rglob("*/")):
            folder.chmod(0o755)
        return cls(root, (root / "runout.toml").read_text(encoding="utf-8"))

    @property
    def book(self):
        return Book(self.root)

    def configure(self, settings):
        self.write("runout.toml", settings)

    def write(self, name, content):
        """Write text, bytes, or rows given as dictionaries."""
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, list):
            text = io.StringIO()
            writer = csv.DictWriter(text, list(dict.fromkeys(k for row in content for k in row)), lineterminator="\n")
            writer.writeheader()
            writer.writerows(content)
            content = text.getvalue()
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def claims(self, content, name="claims.csv"):
        return self.write(f"inbox/claims/{name}", content)

    def premiums(self, content, name="premiums.csv"):
        return self.write(f"inbox/premiums/{name}", content)

    def close(self, month=None):
        return close_book(self.book, parse_month(month) if month else None)

    def table(self, name, month=None, version=None) -> pl.DataFrame:
        with _SNAPSHOT.of(self.book) as db:
            return read_version(db, *find_version(db, parse_month(month) if month else None, version), [name])[name]

    def sql(self, query):
        with reading(self.book) as db:
            return db.rows(query)

    def warnings(self, month=None):
        """The names of the checks that did not pass."""
        return set(self.table("checks", month).filter(pl.col("status") != "passed")["check"])

    def call(self, *arguments, **environment):
        return call_command(*arguments, "--book", self.root, **environment)

    def run(self, *arguments, **environment):
        return run_command(*arguments, "--book", self.root, **environment)
