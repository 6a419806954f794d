import json
import re
import subprocess
import sys

import pytest

from tests.support import CHAIN_LADDER, Scratch, call_command, cells, csv_rows, monthly, run_command, users_environment

TRIANGLE = [[10, 60, 20, 10], [20, 50, 20], [10, 60], [20]]
# One process for several commands, since each would spend its time on the same imports.
IN_TURN = """
import sys, runout.cli
for command in sys.argv[1:]:
    sys.argv[1:] = command.split()
    try:
        runout.cli.main()
    except SystemExit as stop:
        print("ended", command, stop.code, "prefect" in sys.modules)
"""


@pytest.fixture(scope="module")
def closed(tmp_path_factory):
    book = Scratch(tmp_path_factory.mktemp("closed"), CHAIN_LADDER)
    book.claims(cells("2009-09", TRIANGLE, "[red]=1+1"))
    book.premiums(monthly("2009-09", "[red]=1+1", earned_premium=[125] * 4))
    book.close("2009-11")
    book.close("2009-12")
    return book


def test_init_leaves_an_existing_book_alone(closed):
    ran = call_command("init", closed.root)
    assert (ran.returncode, (closed.root / "runout.toml").read_text()) == (1, CHAIN_LADDER)


def test_preview_shows_the_change_since_last_month_and_writes_nothing(closed):
    def files():
        return {path: path.read_bytes() for path in closed.root.rglob("*") if path.is_file()}

    before = files()
    ran = closed.call("preview")
    # November held 70 × 2 / 7 + 10 × (140 / 30 × 9 / 7 − 1) = 70.
    assert "+100.00" in ran.stdout
    assert "[red]=1+1" in ran.stdout
    assert files() == before


def test_show_prints_months_and_full_numbers(closed):
    rows = csv_rows(closed.call("show", "ibnr", "--format", "csv").stdout)
    assert [(row["valuation_month"], row["version"], row["incurred_month"]) for row in rows][-1] == (
        "2009-12",
        "1",
        "2009-12",
    )
    assert float(rows[-1]["completion_factor"]) == pytest.approx(2 / 15, abs=1e-15)
    records = json.loads(closed.call("show", "triangle", "--month", "all", "--format", "json").stdout)
    assert (len(records), sum(record["paid"] for record in records)) == (6 + 10, 170 + 280)


def test_versions_count_from_one_in_each_month(closed):
    rows = csv_rows(closed.call("versions", "--format", "csv").stdout)
    assert [list(row.values())[:3] for row in rows] == [["2009-11", "1", "draft"], ["2009-12", "1", "draft"]]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["close", "2025-13"], 2, "not a month"),
        (["show", "ibnr", "--format", "xml"], 2, "xml"),
        (["show", "ibrn"], 1, 'Did you mean "ibnr"'),
        (["show", "ibnr", "--month", "2001-01"], 1, "2001-01 has not been closed"),
        (["show", "ibnr", "--version", "4"], 1, "no version 4"),
        (["preview", "2001-01"], 1, "No claims or premium"),
    ],
)
def test_a_mistake_gets_a_message_and_its_exit_status(closed, arguments, status, message):
    ran = closed.call(*arguments)
    assert (ran.returncode, ran.stdout) == (status, "")
    assert message in ran.stderr
    assert "Traceback" not in ran.stderr


def test_a_folder_that_is_no_book_is_named(tmp_path):
    ran = run_command("versions", cwd=tmp_path)
    assert ran.returncode == 1
    assert "runout init" in ran.stderr


def test_commands_that_only_read_never_import_prefect(closed):
    commands = ["--help", "check inbox/claims/claims.csv", "show ibnr", "versions", "preview", "verify", "report"]
    environment = {"PYTHONPATH": users_environment()["PYTHONPATH"]}
    command = [sys.executable, "-c", IN_TURN, *commands]
    ran = subprocess.run(command, cwd=closed.root, env=environment, capture_output=True, text=True)
    assert re.findall("^ended (.*)", ran.stdout, re.MULTILINE) == [f"{one} 0 False" for one in commands], ran.stderr
