"""The demo, made by Runout as a wheel installs it, and the manual's commands run on copies of it."""

import os
import re
import shlex
import shutil
import subprocess
import sys

import polars as pl
import pytest

from runout.demo.book import write_demo
from schemas.results import result_tables
from tests.manual import PAGES, assert_shows, blocks, fenced, page_name, refresh_picture
from tests.support import NO_PANDAS, ROOT, Scratch, call_command, cells, monthly

SEGMENTS = {"Major medical", "Small group", "Medicaid", "Dental", "Disability income"}
AS_PROCESSES = {"demo", "serve"}
READ_ONLY = {"show", "backtest", "check", "diff", "settings", "sql"}
# `make` would run these tests, and the review page waits for a person. It has tests of its own.
NOT_RUN = ("make ", ". .venv", "runout review")
WITH_COMMANDS = [page for page in PAGES if blocks(page, "sh") or blocks(page, "console")]


def _run(*command, **options):
    ran = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=400, check=False, **options)
    assert ran.returncode == 0, ran.stderr
    return ran


@pytest.fixture(scope="module")
def installed(tmp_path_factory, prefect_api):
    """The environment of a user whose `runout` came from a wheel."""
    folder = tmp_path_factory.mktemp("installed")
    _run(sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder, cwd=ROOT)
    site = folder / "site"
    _run(sys.executable, "-m", "pip", "install", "--no-index", "--no-deps", "--target", site, *folder.glob("*.whl"))
    path = os.pathsep.join([str(site / "bin"), os.environ["PATH"]])
    packages = os.pathsep.join([str(site), str(NO_PANDAS)])
    environment = os.environ | {"PYTHONPATH": packages, "PATH": path, "PREFECT_API_URL": prefect_api}
    found = _run(sys.executable, "-c", "import tasks; print(tasks.__file__)", cwd=folder, env=environment)
    assert found.stdout.startswith(str(site))
    return environment


@pytest.fixture(scope="module")
def demo(tmp_path_factory, installed):
    folder = tmp_path_factory.mktemp("demo")
    ran = _run("runout", "demo", cwd=folder, env=installed)
    assert all(segment in ran.stdout for segment in SEGMENTS)
    assert ("Committed 2025-12" in ran.stderr, "loaded" in ran.stderr.lower()) == (True, False)
    refresh_picture(folder / "demo-book/reports/2025-12/v1/report.html")
    return Scratch(folder / "demo-book", (folder / "demo-book" / "runout.toml").read_text(encoding="utf-8"))


def test_the_demo_fills_every_result_table(demo):
    # No extract of the demo is restated.
    assert [name for name in result_tables() if demo.table(name).is_empty()] == ["restatements"]
    assert set(demo.table("segments").filter(dimension="lob")["value"]) == SEGMENTS
    assert demo.table("balance_sheet")["opening"].null_count() == 0


def test_the_demo_ties_to_its_extracts(demo):
    files = [*demo.root.glob("inbox/claims/*"), *demo.root.glob("inbox/capitation/*")]
    medical = pl.concat(pl.read_csv(file, columns=["paid_amount"]) for file in files)["paid_amount"]
    trailers = [file.read_text().splitlines()[-1].split("|") for file in demo.root.glob("inbox/rx/*")]
    paid = medical.sum() + sum(float(total) for _, _, total in trailers)
    valued = demo.table("triangle")["paid"].sum() + demo.table("prepaid_claims")["amount"].sum()
    assert float(valued) == pytest.approx(paid, abs=0.005)
    assert medical.min() < 0 and medical.max() > 100_000


def test_the_same_seed_gives_the_same_extracts(demo, tmp_path):
    def extracts(root):
        return {path.relative_to(root): path.read_bytes() for path in root.glob("inbox/*/*")}

    write_demo(tmp_path, 1)
    assert extracts(tmp_path) == extracts(demo.root)


@pytest.mark.skipif(not shutil.which("bash"), reason="the manual's commands are written for a Unix shell")
@pytest.mark.parametrize("page", WITH_COMMANDS, ids=page_name)
def test_a_pages_commands_give_what_it_shows(page, demo, installed, tmp_path):
    steps = list(_steps(page))
    commands = {line.split()[1] for line, _ in steps if line.startswith("runout ")}
    if page.name == "README.md":
        folder = _own_plan(tmp_path / "book", "inbox/{}/", years=("",))
    elif "init" in commands:
        folder = _own_plan(tmp_path / "extracts", "", years=("_2023", "_2024", "_2025")).parent
    else:
        folder = demo.root if commands <= READ_ONLY else shutil.copytree(demo.root, tmp_path / "book")
    for line, shown in steps:
        program, *arguments = shlex.split(line, comments=True)
        if program == "cd":
            folder /= arguments[0]
        elif program == "write":
            (folder / arguments[0]).write_text(shown, encoding="utf-8")
        else:
            if program == "runout" and arguments[0] not in AS_PROCESSES:
                ran = call_command(*arguments, cwd=folder, PREFECT_API_URL=installed["PREFECT_API_URL"])
            else:
                ran = _run("bash", "-eu", "-c", line.replace("~", str(tmp_path)), cwd=folder, env=installed)
            assert ran.returncode == 0, ran.stdout + ran.stderr
            assert program != "runout" or (ran.stdout + ran.stderr).strip()
            assert_shows(page, shown, ran.stdout + ran.stderr)


def _steps(page):
    """Each command with the output shown beneath it, and each file that the reader is to write with its text."""
    for language, file, text in fenced(page):
        if file:
            yield f"write {file}", text
        elif language == "sh":
            yield from ((line, "") for line in text.splitlines() if not line.startswith(NOT_RUN))
        elif language == "console":
            yield from re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.MULTILINE)


def _own_plan(root, where, years):
    """A reader's files to March 2025, with the claims in one file or in one for each year."""
    theirs = Scratch(root)
    paid = [[round(share * 90_000 * 1.004**month, 2) for share in (0.35, 0.5, 0.1, 0.05)] for month in range(27)]
    rows = cells("2023-01", [lags[: 27 - month] for month, lags in enumerate(paid)], "Dental")
    for year in years:
        theirs.write(f"{where.format('claims')}claims{year}.csv", [r for r in rows if year[1:] in r["paid_date"]])
    premiums = monthly("2023-01", "Dental", earned_premium=[130_000] * 27, members=[4000] * 27)
    theirs.write(f"{where.format('premiums')}premiums.csv", premiums)
    march = sum(row["paid_amount"] for row in rows if row["paid_date"] == "2025-03")
    theirs.write(f"{where.format('ledger')}ledger.csv", f"month,paid_claims\n2025-03,{march:.2f}\n")
    return theirs.root
