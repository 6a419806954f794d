import subprocess
import sys
from contextlib import closing

import duckdb
import pytest

from runout.api import open_book
from tests.support import CHAIN_LADDER, cells
from warehouse.access import reading, writing
from warehouse.database import BusyError

QUIET = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
RESERVE = "SELECT sum(ibnr) FROM ibnr"


@pytest.mark.slow
def test_the_api_reads_the_new_reserve_while_an_analyst_has_the_old_file_open(scratch):
    scratch.configure(CHAIN_LADDER)
    scratch.claims(cells("2025-01", [[100, 50], [100]]))
    book = open_book(scratch.root)
    book.close()
    with closing(duckdb.connect(scratch.book.results, True, QUIET)) as analyst:
        scratch.claims(cells("2025-01", [[100, 50], [200]]))
        book.close()
        assert (analyst.sql(RESERVE).fetchall(), book.table("ibnr")["ibnr"].sum()) == ([(50,)], 100)
        # With the warehouse held, as by a close, the published copy is read.
        with closing(duckdb.connect(scratch.book.warehouse, False, QUIET)):
            assert (book.table("ibnr")["ibnr"].sum(), book.sql(RESERVE).item()) == (100, 100)
    with closing(duckdb.connect(scratch.book.results, True, QUIET)) as again:
        assert again.sql(RESERVE).fetchall() == [(100,)]


def test_a_reader_that_is_refused_in_the_writers_own_process_leaves_it_its_lock(scratch):
    opens = f"import duckdb, sys; duckdb.connect(sys.argv[1], True, {QUIET})"
    with writing(scratch.book):
        with pytest.raises(BusyError), reading(scratch.book):
            pass
        other = subprocess.run([sys.executable, "-c", opens, scratch.book.warehouse], capture_output=True, text=True)
    assert "lock" in other.stderr
