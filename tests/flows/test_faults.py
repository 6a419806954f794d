"""Real processes, killed, starved of disk or set against one another."""

import json
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from flows.verify import verify_versions
from schemas.errors import BookError
from tests.audited import claim_lines, closed_book, command, fill, published
from tests.support import CHAIN_LADDER, Scratch, users_environment
from warehouse.access import locked
from warehouse.database import BusyError

RESTATED = [[100, 100], [200, 200], [450]]
MADE_FROM = "SELECT valuation_month, version, data_hash, results_hash FROM versions ORDER BY ALL"
LIABILITY = "SELECT ibnr FROM claim_liability WHERE valuation_month = '2025-03-01'"
HALTS = {
    "create": "CREATE TABLE history.",
    "load": "INSERT INTO loaded.lag_cells",
    "commit": "INSERT INTO version_loads",
    "publish": "INSERT INTO published.history",
}

# Closes each book until just after the first statement that starts with its words, and then waits to be killed.
HALTING_CLOSES = """
import json, sys, threading
from datetime import date
from flows.close import close_book
from warehouse.book import Book
from warehouse.database import Database

def execute(db, sql, parameters=(), real=Database.execute):
    real(db, sql, parameters)
    if sql.startswith(statement):
        reached.set()
        threading.Event().wait()

Database.execute = execute
for root, statement in json.loads(sys.argv[1]).items():
    reached = threading.Event()
    threading.Thread(target=close_book, args=(Book(root), date(2025, 3, 1)), daemon=True).start()
    assert reached.wait(300), statement
print("halted", flush=True)
sys.stdin.read()
"""

CRAMPED_CLOSES = """
import json, resource, sys
from datetime import date
from flows.close import close_book
from schemas.errors import RunoutError
from warehouse.book import Book

for root, limit in json.loads(sys.argv[1]).items():
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, resource.getrlimit(resource.RLIMIT_FSIZE)[1]))
    try:
        close_book(Book(root), date(2025, 3, 1))
        print("closed")
    except RunoutError as error:
        print(repr(str(error)))
"""

ANALYST = """
import duckdb, sys
config = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
connection = duckdb.connect(sys.argv[1], config=config)
connection.execute("CREATE TABLE mine AS SELECT * FROM ibnr")
print("halted", flush=True)
sys.stdin.read()
"""


@contextmanager
def halted(script, *arguments):
    """A process that has reached its halt. It is killed on the way out, with no chance to tidy up."""
    command = [sys.executable, "-c", script, *map(str, arguments)]
    environment = users_environment()
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment) as child:
        try:
            assert child.stdout.readline() == "halted\n"
            yield
        finally:
            child.kill()


def restated(root):
    book = closed_book(root)
    book.claims(claim_lines(RESTATED))
    return book


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    book = restated(tmp_path_factory.mktemp("clean") / "book")
    book.close("2025-03")
    return book.sql(MADE_FROM)


def assert_next_run_finishes(book, clean):
    book.close("2025-03")
    assert book.sql(MADE_FROM) == published(book, MADE_FROM) == clean
    assert published(book, LIABILITY) == [(450,)]
    assert book.sql("SELECT count(*), sum(paid_amount) FROM claims") == [(5, 1050)]
    assert not [path for path in book.root.iterdir() if path.name.startswith(".results")]


@pytest.fixture(scope="module")
def killed(tmp_path_factory):
    """Books whose closes were each killed at a step. One process runs them all, since its imports cost the most."""
    folder = tmp_path_factory.mktemp("killed")
    books = {step: restated(folder / step) for step in ("load", "commit", "publish")}
    new = fill(Scratch(folder / "new"))
    halts = {str(book.root): HALTS[step] for step, book in (books | {"create": new}).items()}
    with halted(HALTING_CLOSES, json.dumps(halts)):
        for book in books.values():
            with pytest.raises(BusyError, match="Another run is writing"):
                book.close("2025-03")
            assert "300.00" in command(book, "show", "claim_liability").stdout
    return books | {"create": new}


@pytest.mark.parametrize(("step", "versions"), [("load", 2), ("commit", 2), ("publish", 3)])
def test_a_kill_leaves_a_whole_version_or_none_and_the_next_run_matches_a_clean_one(killed, clean, step, versions):
    book = killed[step]
    assert book.sql(MADE_FROM) == clean[:versions]
    assert book.sql("SELECT count(*) FROM history.claim_liability") == [(versions,)]
    assert published(book, LIABILITY) == [(300,)]
    assert_next_run_finishes(book, clean)
    assert not any(verdict.faults for verdict in verify_versions(book.book, clean[-1][0], 2))


def test_a_kill_while_the_warehouse_is_first_made_needs_no_repair(killed):
    killed["create"].close("2025-03")
    assert published(killed["create"], LIABILITY) == [(300,)]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot limit a process's file size")
def test_a_full_disk_is_named_and_the_next_run_matches_a_clean_one(tmp_path, clean):
    # The limits stop, in turn, the making of a warehouse, the load, the commit and the publishing.
    new = fill(Scratch(tmp_path / "new"))
    books = {limit: restated(tmp_path / str(limit)) for limit in (1_000, 9_000, 200_000)}
    limits = {str(new.root): 5_000} | {str(book.root): limit for limit, book in books.items()}
    done = subprocess.run(
        [sys.executable, "-B", "-c", CRAMPED_CLOSES, json.dumps(limits)],
        capture_output=True,
        text=True,
        env=users_environment(),
        check=False,
    )
    assert done.stdout.count("disk is full") == 4, done.stdout + done.stderr
    assert [book.sql(MADE_FROM) for book in books.values()] == [clean[:2], clean[:2], clean]
    for book in books.values():
        assert published(book, LIABILITY) == [(300,)]
        assert_next_run_finishes(book, clean)
    assert new.close("2025-03").version == 1


@pytest.mark.skipif(sys.platform == "win32", reason="Windows will not replace an open file: see the next test")
def test_an_analyst_who_holds_the_results_open_and_writes_to_them_stops_nothing(tmp_path, clean):
    book = restated(tmp_path / "book")
    with halted(ANALYST, book.book.results):
        assert_next_run_finishes(book, clean)
    assert published(book, "SELECT count(*) FROM duckdb_tables() WHERE table_name = 'mine'") == [(0,)]


def test_where_an_open_file_cannot_be_replaced_the_close_stands_and_says_so(tmp_path, clean, monkeypatch, capsys):
    def replace_as_windows_does(path, target, real=Path.replace):
        if Path(target).name == "results.duckdb":
            raise PermissionError(13, "Access is denied")
        return real(path, target)

    book = restated(tmp_path / "book")
    with monkeypatch.context() as patched:
        patched.setattr(Path, "replace", replace_as_windows_does)
        assert book.close("2025-03").version == 2
    assert "held by another program" in capsys.readouterr().err
    assert published(book, LIABILITY) == [(300,)]
    assert_next_run_finishes(book, clean)


def test_a_lost_book_is_restored_from_its_backup_and_carries_on(tmp_path, clean):
    book, backup = closed_book(tmp_path / "book"), tmp_path / "backups" / "march"
    with locked(book.book), pytest.raises(BusyError):
        command(book, "backup", backup)
    command(book, "backup", backup)
    for refused in (backup, book.root / "copy"):
        with pytest.raises(BookError, match=r"already exists|inside the book"):
            command(book, "backup", refused)
    shutil.rmtree(book.root)

    restored = Scratch(shutil.copytree(backup, tmp_path / "restored"), CHAIN_LADDER)
    assert command(restored, "verify").exit_code == 0
    command(restored, "publish")
    assert published(restored, LIABILITY) == [(300,)]
    restored.claims(claim_lines(RESTATED))
    assert_next_run_finishes(restored, clean)
