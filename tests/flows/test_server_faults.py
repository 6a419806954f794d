"""The server is down, goes down, or is a temporary one whose command is killed."""

import re
import sqlite3
import stat
import sys
from contextlib import closing

import pytest

from tests.flows.operating import MEMBER, children, deliver, eventually, has_ended, running
from tests.support import CHAIN_LADDER, Scratch, call_command, cells, monthly

pytestmark = pytest.mark.slow

# Runs the real command line, with something done just before the commit.
MEDDLING = """
import os, polars, psutil, flows.close, runout.cli

def commit_version(*arguments, commit=flows.close.commit_version):
    {meddling}
    return commit(*arguments)

flows.close.commit_version = commit_version
runout.cli.main()
"""


@pytest.fixture
def book(scratch):
    scratch.configure(CHAIN_LADDER)
    deliver(scratch, "2025-01", "2025-04")
    return scratch


def close_meddling(book, meddling, **environment):
    book.write("meddling.py", MEDDLING.format(meddling=meddling))
    with running(book.root / "log", "meddling", "close", cwd=book.root, **environment) as process:
        return process.wait(), (book.root / "log").read_text()


def test_a_server_that_is_down_is_named_and_nothing_is_written(book, dead_port, tmp_path):
    ran = book.run("close", PREFECT_API_URL=f"http://127.0.0.1:{dead_port}/api", PREFECT_HOME=str(tmp_path / "home"))
    assert (ran.returncode, "Traceback" in ran.stderr) == (1, False)
    assert f"127.0.0.1:{dead_port}/api is not answering" in ran.stderr
    assert not book.book.store.exists()


def test_a_server_that_dies_in_a_close_leaves_a_whole_version(book):
    kill_server = "[child.kill() for child in psutil.Process().children()]"
    status, log = close_meddling(book, kill_server, PREFECT_CLIENT_MAX_RETRIES="0")
    assert (status, "Traceback" in log, "ERROR" in log.upper().replace("CONNECTERROR", "")) == (1, False, False)
    assert re.search(r"Committed 2025-04 as version 1.*is not answering", log, re.DOTALL)
    assert book.book.results.exists()
    assert not book.close().is_new


def test_an_unexpected_error_reaches_prefect_without_its_text(book):
    status, log = close_meddling(book, f"polars.Series(['{MEMBER}']).cast(int)")
    assert (status, "unexpected InvalidOperationError" in log, MEMBER in log) == (1, True, False)
    stored = b"".join(path.read_bytes() for path in book.root.glob("store/prefect/**/*") if path.is_file())
    assert (b"InvalidOperationError" in stored, MEMBER.encode() in stored) == (True, False)
    (kept,) = book.root.glob("store/errors/*")
    assert MEMBER in kept.read_text()
    assert sys.platform == "win32" or stat.S_IMODE(kept.stat().st_mode) == 0o600


def test_a_new_book_closes_with_no_server_beside_a_command_that_is_killed_and_leaves_none(tmp_path):
    assert call_command("init", tmp_path / "new").returncode == 0
    book = Scratch(tmp_path / "new", (tmp_path / "new/runout.toml").read_text() + CHAIN_LADDER)
    book.claims(cells("2009-09", [[10, 60, 20, 10], [20, 50, 20], [10, 60], [20]]))
    book.premiums(monthly("2009-09", earned_premium=[125] * 4))

    def server_of(command):
        return [child for child in children(command) if "runout.server.process" in child.cmdline()]

    with (
        running(book.root / "killed", "runout", "close", cwd=book.root) as killed,
        running(book.root / "spared", "runout", "close", cwd=book.root) as spared,
    ):
        (server,) = eventually(lambda: server_of(killed), "its server")
        eventually(server.net_connections, "its port")
        killed.kill()
        assert spared.wait() == 0, (book.root / "spared").read_text()
        eventually(lambda: has_ended(server), "its server to end")
    with closing(sqlite3.connect(book.root / "store/prefect/prefect.db")) as history:
        assert history.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        assert history.execute("SELECT name, state_name FROM flow_run").fetchall() == [("new 2009-12", "Completed")]
    # Factors 0.9, 0.7 and 0.7 × 40 / 210 leave 10 + 30 + 130 unpaid, and December's 150 is 120% of its premium.
    for expected in ("claims.csv", "2009-12, version 1", "170.00", "120.0%", "backfill", "results.duckdb"):
        assert expected in (book.root / "spared").read_text()
