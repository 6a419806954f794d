import os
import shutil
import sys
from contextlib import closing

import duckdb
import pytest

from tests.audited import published, query
from tests.support import Scratch
from tests.warehouse.test_open_results import QUIET
from tests.warehouse.writing import exposure, write
from warehouse.access import writing
from warehouse.database import Database
from warehouse.publish import publish

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux both keeps a spare and replaces open files")
PREMIUM = "SELECT sum(earned_premium) FROM exposure GROUP BY valuation_month ORDER BY valuation_month"


@pytest.fixture(scope="module")
def first_month(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("warehouse.spare.SMALLEST", 0)
        yield close(Scratch(tmp_path_factory.mktemp("spare")), 0).root


@pytest.fixture
def book(first_month, tmp_path):
    return Scratch(shutil.copytree(first_month, tmp_path / "book"))


def close(book, *indices):
    """Each month earns 100, and the newest is 1 short until the next close."""
    with writing(book.book) as db:
        for index in indices:
            write(db, book.book, index, exposure=exposure({"A": [*[100.0] * index, 99.0]}))
            assert publish(db, book.book)
    assert published(book, PREMIUM) == [(99 + 100 * index,) for index in range(indices[-1] + 1)]
    assert not list(book.root.glob(".results*"))
    return book


def test_two_files_take_turns_and_neither_is_copied(book, monkeypatch):
    files = [path.stat().st_ino for path in (book.book.results, book.book.spare_results)]
    monkeypatch.setattr(shutil, "copyfile", lambda *_, **__: pytest.fail("copied"))
    monkeypatch.setattr("warehouse.publish._build", lambda *_: pytest.fail("built"))
    book.book.results.chmod(0o640)
    close(book, 1, 2, 3)
    assert book.book.results.stat().st_mode & 0o777 == 0o640
    assert [path.stat().st_ino for path in (book.book.spare_results, book.book.results)] == files


def test_a_reader_in_this_process_keeps_what_it_opened_through_two_closes(book):
    with closing(duckdb.connect(book.book.results, True, QUIET)) as analyst:
        with writing(book.book) as db:
            for index in (1, 2):
                write(db, book.book, index, exposure=exposure({"A": [5.0]}))
                publish(db, book.book)
        assert analyst.sql(PREMIUM).fetchall() == [(99,)]
    assert published(book, PREMIUM) == [(99,), (5,), (5,)]


def test_a_program_that_is_copying_the_file_gets_it_whole(book):
    was = book.book.results.read_bytes()
    with book.book.results.open("rb") as copying:
        close(book, 1, 2)
        assert copying.read() == was


@pytest.mark.parametrize("link", ["hard", "symbolic"])
def test_a_users_own_link_is_never_written_through(book, tmp_path, link):
    theirs, results = tmp_path / "january.duckdb", book.book.results
    was = results.read_bytes()
    if link == "hard":
        os.link(results, theirs)
    else:
        results.symlink_to(results.rename(theirs))
    close(book, 1, 2)
    assert theirs.read_bytes() == was


@pytest.mark.parametrize("which", ["results", "spare_results"])
def test_an_edit_to_either_file_never_comes_back(book, which):
    query(getattr(book.book, which), "DELETE FROM own_rows.exposure", read_only=False)
    close(book, 1, 2)


def test_a_run_that_stops_while_adding_to_the_spare_leaves_the_results_as_they_were(book, monkeypatch):
    def execute(db, sql, parameters=(), real=Database.execute):
        real(db, sql, parameters)
        if sql == "CHECKPOINT published":
            raise KeyboardInterrupt

    with monkeypatch.context() as patched, pytest.raises(KeyboardInterrupt):
        patched.setattr(Database, "execute", execute)
        close(book, 1)
    assert published(book, PREMIUM) == [(99,)]
    close(book, 2, 3)


def test_a_disk_without_hard_links_only_costs_the_copy(book, monkeypatch):
    def link(*_):
        raise PermissionError(1, "Operation not permitted")

    monkeypatch.setattr(os, "link", link)
    close(book, 1, 2)
    assert not book.book.spare_results.exists()
