"""Small books for tests."""

import csv
import io
import os
import shutil
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

from flows.close import close_book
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
        with reading(self.book) as db:
            return read_version(db, *find_version(db, parse_month(month) if month else None, version), [name])[name]

    def sql(self, query):
        with reading(self.book) as db:
            return db.rows(query)

    def warnings(self, month=None):
        """The names of the checks that did not pass."""
        return set(self.table("checks", month).filter(pl.col("status") != "passed")["check"])

    def run(self, *arguments, **environment):
        return run_command(*arguments, "--book", self.root, **environment)
