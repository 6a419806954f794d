"""Sources that are queries, on a real PostgreSQL. tests/flows/test_serve.py has the scheduled close."""

import re
import sqlite3
import threading
from contextlib import closing
from datetime import date, datetime
from decimal import Decimal

import polars as pl
import pytest

from flows.fetch import fetch_book
from flows.ingest import ingest_book
from schemas.errors import ExtractRefusedError, RunoutError, SettingsError
from schemas.settings.book import Settings
from tasks.fetching import connection, months
from tasks.fetching.connection import Rows
from tasks.fetching.faults import DatabaseDownError, FetchError
from tasks.fetching.parquet import write_rows
from tests.flows.operating import MEMBER, eventually
from tests.flows.postgres import CLAIMS_QUERY, PASSWORD, sql_source
from tests.support import CHAIN_LADDER
from warehouse.access import writing
from warehouse.sign_offs import record_sign_off

pytestmark = pytest.mark.usefixtures("unreported")

PREMIUMS = sql_source("premiums", "SELECT *, '12:30 :x %' AS remark FROM premiums WHERE month = :month_start::date;")
ADD = "INSERT INTO claims VALUES "
MARCH, APRIL = date(2025, 3, 1), date(2025, 4, 1)


@pytest.fixture
def db(postgres, monkeypatch):
    monkeypatch.setenv("CLAIMS_DB", postgres.url)
    monkeypatch.setattr(months, "_last_ended", lambda book: APRIL)
    return postgres.fill()


def files(book):
    return sorted(path.relative_to(book.root / "inbox").as_posix() for path in book.root.glob("inbox/*/*"))


def paid(book):
    return book.sql("SELECT sum(paid_amount), count(*) FROM claims")


@pytest.mark.slow
def test_a_close_fetches_its_months_then_takes_in_late_rows_and_restatements(db, scratch, capsys, monkeypatch):
    scratch.configure(CHAIN_LADDER + sql_source("claims", CLAIMS_QUERY) + PREMIUMS)
    scratch.close("2025-03")
    assert files(scratch) == [f"{kind}/2025-0{month}.parquet" for kind in ("claims", "premiums") for month in (1, 2, 3)]
    # Each month pays 150.25, 500.50 and 200.50, from its first second to its last.
    assert scratch.table("ibnr")["ibnr"].to_list() == pytest.approx([0, 200.50, 701.00])

    db.execute("UPDATE premiums SET members = 21 WHERE month = '2025-03-01'")
    assert scratch.close("2025-03").version == 2
    with writing(scratch.book) as warehouse:
        record_sign_off(warehouse, MARCH, 2, "approved", None, None)
    with monkeypatch.context() as offline:
        offline.delenv("CLAIMS_DB")
        assert not scratch.close("2025-03").is_new

    late = "INSERT INTO claims VALUES ('Medical', '{0}', 'M', '2025-01-03', '{0}', 7)"
    db.execute(f"{late.format('2025-02-09')}; {late.format('2025-03-09')}")
    first_march = (scratch.root / "inbox/claims/2025-03.parquet").read_bytes()
    scratch.close()
    everything = db.execute("SELECT sum(paid_amount), count(*) FROM claims WHERE paid_date < '2025-05-01'")
    assert paid(scratch) == [(everything[0][0] - 7, everything[0][1] - 1)]
    assert [path.read_bytes() for path in scratch.root.glob("restated/claims-2025-03-*")] == [first_march]

    db.execute("CREATE INDEX down ON claims (claim_id DESC); CLUSTER claims USING down")
    assert len(fetch_book(scratch.book, date(2025, 1, 1), APRIL)) == 1
    assert paid(scratch) == everything
    stored = b"".join(path.read_bytes() for path in scratch.root.rglob("*") if path.is_file())
    assert PASSWORD.encode() not in stored + capsys.readouterr().err.encode()


@pytest.mark.slow
@pytest.mark.parametrize(
    "wrong",
    [
        CLAIMS_QUERY.replace("paid_date >=", "incurred_date >=").replace("paid_date <", "incurred_date <"),
        CLAIMS_QUERY.replace(">= :month_start AND paid_date <", "BETWEEN :month_start AND"),
    ],
    ids=["by service", "between"],
)
def test_a_query_that_gives_other_months_is_refused_until_it_is_mended(db, scratch, wrong):
    scratch.configure(sql_source("claims", wrong, 'last_month = "2025-01"'))
    with pytest.raises(ExtractRefusedError, match=r"fetched for 2025-01, but has a paid_date in 2025-0[23]"):
        ingest_book(scratch.book)
    scratch.configure(sql_source("claims", CLAIMS_QUERY, 'last_month = "2025-01"'))
    ingest_book(scratch.book)
    assert paid(scratch) == [(Decimal("150.25"), 1)]


@pytest.mark.slow
def test_a_month_is_not_taken_before_it_is_ready_nor_from_a_half_built_table(db, scratch, capsys):
    ready = 'ready = "SELECT count(*) FROM premiums WHERE month = :month_start"'
    scratch.configure(sql_source("claims", CLAIMS_QUERY, ready))
    db.execute("DELETE FROM premiums WHERE month = '2025-04-01'")
    with pytest.raises(DatabaseDownError, match="does not have all of 2025-04"):
        scratch.close("2025-04")
    ingest_book(scratch.book)
    assert files(scratch)[-1] == "claims/2025-03.parquet"

    before = paid(scratch)
    db.execute("DELETE FROM claims WHERE claim_id LIKE '2-1-%'")
    with pytest.raises(DatabaseDownError, match=r"gives 3 rows and .* has 5.*`runout fetch 2025-03 --source claims`"):
        ingest_book(scratch.book)
    assert paid(scratch) == before
    scratch.configure(sql_source("claims", f"{CLAIMS_QUERY} AND true", ready))
    fetch_book(scratch.book, MARCH, MARCH, "claims")
    assert paid(scratch)[0][0] == before[0][0] - Decimal("500.50")
    ingest_book(scratch.book)
    assert "2 months fetched with an earlier query" in capsys.readouterr().err


@pytest.mark.slow
def test_a_server_that_stalls_or_stops_in_a_fetch_leaves_no_part_of_a_file(db, scratch, monkeypatch, capfd):
    monkeypatch.setattr(connection, "BATCH_ROWS", 1)
    db.execute("INSERT INTO stall VALUES ('1-1-1')")
    scratch.configure(sql_source("claims", CLAIMS_QUERY))
    parts = []

    def cut_the_power():
        eventually(db.is_stalled, "the stall")
        parts.extend(eventually(lambda: list(scratch.book.store.glob("fetching/*")), "the first batch"))
        db.stop()

    cutting = threading.Thread(target=cut_the_power)
    cutting.start()
    with pytest.raises(DatabaseDownError, match='2025-02 of "claims" was not fetched: the connection was lost'):
        ingest_book(scratch.book)
    cutting.join()
    with pytest.raises(DatabaseDownError, match="is not answering"):
        ingest_book(scratch.book)
    db.start()
    assert parts
    assert (files(scratch), list(scratch.book.store.glob("fetching"))) == (["claims/2025-01.parquet"], [])
    assert "actuary" not in capfd.readouterr().err

    db.execute("INSERT INTO stall VALUES ('0-0-1'), ('1-1-1')")
    scratch.configure(sql_source("claims", CLAIMS_QUERY, "timeout_minutes = 0.005"))
    with pytest.raises(DatabaseDownError, match="sent nothing"):
        ingest_book(scratch.book)
    db.execute("SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE application_name = 'runout'")


@pytest.mark.parametrize(
    ("address", "query", "cause"),
    [
        (lambda url: url.replace(PASSWORD, f"{PASSWORD}x"), CLAIMS_QUERY, "refused the user name or password"),
        (lambda url: f"{url}x", CLAIMS_QUERY, "no such database"),
        (lambda url: PASSWORD, CLAIMS_QUERY, "address cannot be read"),
        (lambda url: url.replace("postgresql", "nosuch"), CLAIMS_QUERY, "no driver"),
        (lambda url: f"{url}?bad=x", CLAIMS_QUERY, "refused the address"),
        (str, CLAIMS_QUERY.replace("incurred_date", "date '-infinity'"), "date of infinity"),
        (str, CLAIMS_QUERY + '"""\nready = """VALUES (true), (false)', "one value"),
        (lambda url: "", CLAIMS_QUERY, "is not set"),
        (str, CLAIMS_QUERY.replace("segment", "lob"), 'column "lob" does not exist'),
        (str, CLAIMS_QUERY.replace("member_id", "member_id::int"), "SQLSTATE 22P02"),
        (str, CLAIMS_QUERY.replace("member_id", "claim_id"), "have one name"),
        (str, CLAIMS_QUERY + " FOR UPDATE", "read-only transaction"),
    ],
)
def test_a_lasting_fault_is_named_without_the_password_or_the_data(db, scratch, monkeypatch, address, query, cause):
    monkeypatch.setenv("CLAIMS_DB", address(db.url))
    scratch.configure(sql_source("claims", query))
    with pytest.raises(FetchError, match=cause) as raised:
        ingest_book(scratch.book)
    assert (type(raised.value), raised.value.__context__) == (FetchError, None)
    assert not any(secret in str(raised.value) for secret in (PASSWORD, "actuary", MEMBER))


def test_the_last_evening_of_a_month_is_in_that_month_in_the_books_zone(db, scratch):
    query = """SELECT * FROM (SELECT date '2025-01-03' incurred_date, timestamptz '2025-02-01 02:00Z' paid_date,
        1.234 paid_amount) AS one WHERE paid_date >= :month_start AND paid_date < :next_month"""
    scratch.configure('[book]\ntimezone = "America/Chicago"\n' + sql_source("claims", query))
    ingest_book(scratch.book)
    assert scratch.sql("SELECT paid_date, paid_amount FROM claims") == [(date(2025, 1, 31), Decimal("1.23"))]


def test_midnights_in_utc_are_plain_dates_as_in_a_file(db, scratch):
    query = """SELECT * FROM (SELECT timestamptz '2025-01-01 00:00Z' incurred_date, timestamptz '2025-02-01 00:00Z'
        paid_date, 5 paid_amount) AS one WHERE paid_date >= :month_start AND paid_date < :next_month"""
    settings = '[book]\ntimezone = "America/Chicago"\n' + sql_source("claims", query)
    scratch.configure(settings)
    with pytest.raises(ExtractRefusedError, match='timezone = "UTC"'):
        ingest_book(scratch.book)
    scratch.configure('[sources.claims]\ntimezone = "UTC"\n' + settings)
    ingest_book(scratch.book)
    assert scratch.sql("SELECT incurred_date, paid_date FROM claims") == [(date(2025, 1, 1), date(2025, 2, 1))]


@pytest.mark.slow
def test_history_must_end_before_the_first_fetched_month(db, scratch):
    history = "incurred_date,paid_date,paid_amount\n2024-12-03,2024-12-09,10\n"
    overlapping = f"{history}2024-12-03,2025-01-09,20\n"
    scratch.claims(overlapping)
    ingest_book(scratch.book)
    scratch.configure(sql_source("claims", CLAIMS_QUERY, 'last_month = "2025-01"'))
    for content in (overlapping, f"{overlapping}2024-12-03,2025-01-10,1\n"):
        scratch.claims(content)
        with pytest.raises(ExtractRefusedError, match=r"claims\.csv.*has rows for 2025-01"):
            ingest_book(scratch.book)
    scratch.claims(history)
    ingest_book(scratch.book)
    assert paid(scratch) == [(Decimal("160.25"), 2)]


def test_another_database_serves_a_snapshot_of_the_last_month(scratch, tmp_path, monkeypatch):
    with closing(sqlite3.connect(tmp_path / "members.db")) as members, members:
        members.execute("CREATE TABLE spans AS SELECT 'A' member_id, '2025-01-01' start_date, NULL end_date")
    monkeypatch.setenv("CLAIMS_DB", f"sqlite:///{tmp_path / 'members.db'}")
    query = "SELECT * FROM spans WHERE start_date < :next_month"
    source = sql_source("members", query, 'last_month = "2025-04"')
    scratch.configure(f'[sources.members]\nkind = "eligibility"\neach_file = "snapshot"\n{source}')
    ingest_book(scratch.book)
    assert scratch.sql('SELECT file, "rows" FROM loads') == [("inbox/members/2025-04.parquet", 1)]
    with pytest.raises(RunoutError, match="has a later one"):
        fetch_book(scratch.book, MARCH, MARCH)
    with pytest.raises(RunoutError, match="has not ended"):
        fetch_book(scratch.book, APRIL, date.today().replace(day=1))


@pytest.fixture
def claims_table(scratch, tmp_path, monkeypatch):
    """Runs SQL on a table that paid two claims in each of January to May. The book has fetched all up to April."""

    def execute(sql):
        with closing(sqlite3.connect(tmp_path / "claims.db")) as claims, claims:
            claims.executescript(sql)

    rows = [f"('{m}{n}', '2025-01-02', '2025-0{m}-15', {m}{n})" for m in range(1, 6) for n in (1, 2)]
    execute(f"CREATE TABLE claims (claim_id, incurred_date, paid_date, paid_amount); {ADD} {', '.join(rows)}")
    monkeypatch.setenv("CLAIMS_DB", f"sqlite:///{tmp_path / 'claims.db'}")
    query = "SELECT *, 1 AS line FROM claims WHERE paid_date >= :month_start AND paid_date < :next_month"
    scratch.configure(sql_source("claims", query, "refetch_months = 0"))
    monkeypatch.setattr(months, "_last_ended", lambda book: APRIL)
    ingest_book(scratch.book)
    monkeypatch.setattr(months, "_last_ended", lambda book: date(2025, 5, 1))
    monkeypatch.setattr(months._Fetcher, "_first_open", lambda self, last: last)
    return execute


def test_a_claim_whose_paid_date_moves_out_of_an_old_month_counts_once(scratch, claims_table):
    claims_table("UPDATE claims SET paid_date = '2025-05-20' WHERE claim_id IN ('11', '21', '31')")
    claims_table("UPDATE claims SET paid_amount = 5 WHERE claim_id = '21'")
    ingest_book(scratch.book)
    by_month = scratch.sql("SELECT sum(paid_amount) FROM claims GROUP BY month(paid_date) ORDER BY month(paid_date)")
    assert by_month == [(12,), (22,), (32,), (41 + 42,), (51 + 52 + 11 + 5 + 31,)]


def test_a_moved_claim_counts_once_though_it_is_renumbered_or_its_old_file_has_left_the_inbox(scratch, claims_table):
    query = "SELECT *, paid_date AS line FROM claims WHERE paid_date >= :month_start AND paid_date < :next_month"
    scratch.configure(sql_source("claims", query, "refetch_months = 0"))
    fetch_book(scratch.book, date(2025, 1, 1), APRIL)
    for path in scratch.root.glob("inbox/claims/*"):
        path.unlink()
    claims_table("UPDATE claims SET paid_date = '2025-05-20' WHERE claim_id = '11'")
    claims_table(f"{ADD} ('21', '2025-01-02', '2025-05-20', 21); DELETE FROM claims WHERE paid_date LIKE '2025-02%'")
    ingest_book(scratch.book)
    # February has been purged from the database, so the book keeps it.
    assert paid(scratch) == [(315 + 21, 11)]


def test_a_claim_that_leaves_a_fetched_month_is_found_in_an_older_one(scratch, claims_table, capsys):
    ingest_book(scratch.book)
    claims_table("UPDATE claims SET paid_amount = 151 WHERE claim_id = '51'")
    capsys.readouterr()
    ingest_book(scratch.book)
    assert "2025-01" not in capsys.readouterr().err
    claims_table("UPDATE claims SET paid_date = '2025-02-20' WHERE claim_id = '51'")
    fetch_book(scratch.book, date(2025, 5, 1), date(2025, 5, 1))
    by_month = scratch.sql("SELECT sum(paid_amount) FROM claims GROUP BY month(paid_date) ORDER BY month(paid_date)")
    assert by_month == [(23,), (43 + 151,), (63,), (83,), (52,)]


def test_claims_that_only_moved_leave_no_warning_of_being_paid_again(scratch, claims_table, capsys):
    claims_table("UPDATE claims SET paid_date = '2025-05-20' WHERE claim_id IN ('21', '31', '41')")
    ingest_book(scratch.book)
    assert "paid again" in capsys.readouterr().err
    assert scratch.sql("SELECT sum(total), max(warnings) FROM loads WHERE status = 'in_force'") == [(315, "")]


def test_a_second_payment_stays_and_few_old_months_are_looked_at(scratch, claims_table, capsys):
    later = [("11", 11), ("21", 1), ("31", 1), ("41", -41), ("41", 41)]
    claims_table(ADD + ", ".join(f"('{claim}', '2025-01-02', '2025-05-20', {amount})" for claim, amount in later))
    claims_table("DELETE FROM claims WHERE paid_date LIKE '2025-03%'")
    capsys.readouterr()
    assert len(ingest_book(scratch.book)) == 1
    assert paid(scratch) == [(315 + 13, 15)]
    assert re.findall(r'(\S+) of "claims" (is unchanged|now has 0 rows)', capsys.readouterr().err) == [
        ("2025-01", "is unchanged"),
        ("2025-03", "now has 0 rows"),
    ]


def test_a_columns_type_holds_every_batchs_values_exactly(tmp_path):
    names = ["late", "money", "id", "huge", "nan", "moment", "mixed"]
    moment = datetime.fromisoformat("2025-12-31T23:30-06:00")
    batches = [
        Rows(names, [(None, 5, 2**53 + 1, 10**40, Decimal(1), moment, 1)]),
        Rows(names, [(MARCH, Decimal("0.125"), None, 1, Decimal("NaN"), None, "a")]),
    ]
    write_rows(batches, tmp_path / "month.parquet", "2025-12", "")
    assert pl.read_parquet(tmp_path / "month.parquet").rows() == [
        (None, Decimal(5), 2**53 + 1, str(10**40), "1", datetime(2025, 12, 31, 23, 30), "1"),
        (MARCH, Decimal("0.125"), None, "1", "NaN", None, "a"),
    ]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (sql_source("claims", "SELECT * FROM claims"), "one month's rows"),
        (sql_source("claims", CLAIMS_QUERY, where=f'url_env = "postgresql://a:{PASSWORD}@b/c"'), "only its name"),
        (sql_source("claims", CLAIMS_QUERY, where=f'url = "postgresql://a:{PASSWORD}@b/c"'), 'unknown key "url"'),
        (sql_source("claims", CLAIMS_QUERY, where=""), "url_env or url_secret"),
    ],
)
def test_a_mistaken_source_is_refused(settings, cause):
    with pytest.raises(SettingsError, match=cause) as raised:
        Settings(settings)
    assert PASSWORD not in str(raised.value)
