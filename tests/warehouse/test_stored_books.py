"""Books stored by earlier releases. If one of these fails, mend the code or add a migration: never remake the book."""

import re
import shutil
from contextlib import closing
from datetime import date

import pytest

from flows.verify import verify_versions
from tests.audited import query
from tests.support import ROOT, Scratch, cells, csv_rows
from warehouse.access import bring_up_to_date, writing
from warehouse.database import Database
from warehouse.migrate import FORMAT
from warehouse.publish import publish

STORED = ROOT / "tests" / "stored_books"
VERSIONS = ["2024-12 version 1", "2025-02 version 1", "2025-03 version 1", "2025-03 version 2", "2025-03 version 3"]


@pytest.fixture(params=range(1, FORMAT + 1), ids="format-{}".format)
def book(request, tmp_path):
    shutil.unpack_archive(STORED / f"format-{request.param}.zip", tmp_path)
    return Scratch(tmp_path, (tmp_path / "runout.toml").read_text(encoding="utf-8"))


def test_every_version_verifies_and_shows_what_it_did(book):
    ran = book.call("verify")
    assert ran.returncode == 0, ran.stdout + ran.stderr
    assert re.findall(r"^(.*): (?:verified|corrected)$", ran.stdout, re.MULTILINE) == VERSIONS
    for file in (book.root / "expected").iterdir():
        expected = csv_rows(file.read_text(encoding="utf-8"))
        shown = csv_rows(book.call("show", file.stem, "--month", "all", "--format", "csv").stdout)
        assert [{name: row[name] for name in expected[0]} for row in shown] == expected


def test_damage_is_named_in_a_book_that_this_release_has_yet_to_open(book):
    for part in book.book.claim_lines.iterdir():
        part.write_bytes(b"damaged")
    (verdict,) = verify_versions(book.book, date(2024, 12, 1))
    assert "has been altered" in verdict.faults[0]


def test_its_claim_lines_and_sign_offs_are_whole(book):
    extracts = [file for file in (book.root / "inbox/claims").iterdir() if file.name != "test-system.csv"]
    amounts = [float(row["paid_amount"]) for file in extracts for row in csv_rows(file.read_text())]
    book.call("publish")
    (found,) = csv_rows(
        book.call("sql", "SELECT count(*) n, sum(paid_amount) paid FROM claims", "--format", "csv").stdout
    )
    assert (int(found["n"]), float(found["paid"])) == (len(amounts), pytest.approx(sum(amounts), abs=0.005))
    actions = query(book.book.results, "SELECT version, action FROM sign_offs ORDER BY sign_off_id")
    assert actions == [(1, "approved"), (1, "reopened"), (3, "approved")]


def test_an_old_version_is_reported_and_a_new_one_opens_from_it(book):
    assert book.call("report", "2025-03", "--version", "1").returncode == 0
    loads = book.sql("SELECT count(*) FROM loads")[0][0]
    book.claims(cells("2025-03", [[12.34]], "Dental"), "late.csv")
    assert book.close("2025-03").version == 4
    assert book.sql("SELECT count(*) FROM loads")[0][0] == loads + 1
    february = book.table("claim_liability", "2025-02")["ibnr"]
    assert book.table("claim_roll_forward", "2025-03", 4)["opening"].to_list() == february.to_list()


def everything(path):
    """Every row that a query can reach, in each result table and record."""
    with closing(Database(path, read_only=True)) as db:
        names = db.rows(
            """SELECT table_schema || '.' || table_name FROM information_schema.tables
            WHERE table_schema IN ('main', 'history', 'diagonals', 'loaded')
            AND table_name NOT IN ('claims', 'formats', 'publication', 'inbox_files')"""
        )
        return {name: db.frame(f"SELECT * FROM {name} ORDER BY ALL") for (name,) in names}


def test_the_first_format_is_read_as_it_is_and_upgraded_whole_or_not_at_all(tmp_path, monkeypatch):
    shutil.unpack_archive(STORED / "format-1.zip", tmp_path)
    book = Scratch(tmp_path, (tmp_path / "runout.toml").read_text(encoding="utf-8"))
    files = (book.book.warehouse, book.book.results)
    before, shown = list(map(everything, files)), book.call("show", "ibnr_methods", "--format", "csv").stdout
    bring_up_to_date(book.book)

    def execute(db, sql, parameters=(), real=Database.execute):
        real(db, sql, parameters)
        if sql.endswith("DROP TABLE history.ibnr"):
            raise KeyboardInterrupt

    with monkeypatch.context() as patched, pytest.raises(KeyboardInterrupt):
        patched.setattr(Database, "execute", execute)
        republish(book.book)
    assert query(book.book.warehouse, "SELECT max(format) FROM formats") == [(1,)]

    republish(book.book)
    assert query(book.book.warehouse, "SELECT max(format) FROM formats") == [(FORMAT,)]
    for was, now in zip(before, map(everything, files), strict=True):
        assert was["history.ibnr"].height
        assert [name for name, rows in was.items() if not now[name].select(rows.columns).equals(rows)] == []
    assert book.call("show", "ibnr_methods", "--format", "csv").stdout == shown


def republish(book):
    with writing(book) as db:
        publish(db, book)
