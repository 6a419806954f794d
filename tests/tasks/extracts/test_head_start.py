import os
import shutil
import sys
import threading
from contextlib import contextmanager

import pytest

from tasks.extracts import stage
from tasks.extracts.hashes import sha256_of
from tasks.extracts.head_start import head_start
from tests.extract_support import HEADER, TWO_ROWS, ingest, refused_ingest

pytestmark = pytest.mark.usefixtures("unreported")


@pytest.fixture
def reads(monkeypatch):
    """The name of each file as it is read."""
    names, read = [], stage._stage
    monkeypatch.setattr(stage, "_stage", lambda arrival, *rest: names.append(arrival.path.name) or read(arrival, *rest))
    return names


def rested(scratch, content, name):
    os.utime(path := scratch.claims(content, name), (1e9, 1e9))
    return path


@contextmanager
def read_ahead(scratch):
    others, switch = set(threading.enumerate()), sys.getswitchinterval()
    with head_start(scratch.book):
        for thread in set(threading.enumerate()) - others:
            thread.join()
        yield
    assert not list(scratch.book.staging.glob("*"))
    assert sys.getswitchinterval() == switch


def test_a_new_file_is_read_once_and_only_a_changed_one_again(scratch, reads):
    same = rested(scratch, TWO_ROWS, "a.csv")
    rested(scratch, HEADER + "2024-03,2024-03,7\n", "b.csv")
    with read_ahead(scratch):
        changed = rested(scratch, HEADER + "2024-03,2024-03,9\n", "b.csv")
        assert reads == ["a.csv", "b.csv"]
        ingest(scratch)
    assert reads == ["a.csv", "b.csv", "b.csv"]
    assert scratch.sql("SELECT sha256, total::DOUBLE FROM loads ORDER BY load_id") == [
        (sha256_of(same), 300.5),
        (sha256_of(changed), 9),
    ]
    assert scratch.sql("SELECT sum(paid_amount)::DOUBLE FROM claims") == [(309.5,)]
    with read_ahead(scratch):
        assert len(reads) == 3


@pytest.mark.parametrize(
    ("meanwhile", "total"),
    [
        (lambda scratch: scratch.configure("[sources.claims]\nscale = 1000"), 300_500),
        (lambda scratch: shutil.rmtree(scratch.book.staging), 300.5),
    ],
    ids=["its settings change", "another run clears the staging folder"],
)
def test_a_file_is_read_again_if(scratch, meanwhile, total):
    rested(scratch, TWO_ROWS, "a.csv")
    with read_ahead(scratch):
        meanwhile(scratch)
        ingest(scratch)
    assert scratch.sql("SELECT sum(paid_amount)::DOUBLE FROM claims") == [(total,)]


def test_bad_rows_are_listed_by_the_load_and_not_before(scratch):
    rested(scratch, TWO_ROWS + "2024-03,soon,5\n", "a.csv")
    with read_ahead(scratch):
        assert not scratch.book.rejects.exists()
        assert "1 bad row of 3" in refused_ingest(scratch)
    (listed,) = scratch.book.rejects.iterdir()
    assert "soon" in listed.read_text()


def test_lines_that_no_load_took_are_removed(scratch):
    rested(scratch, TWO_ROWS, "a.csv")
    with read_ahead(scratch):
        assert list(scratch.book.staging.rglob("*.parquet"))
    assert not scratch.book.warehouse.exists()
