import pytest

from flows.sign_off import retract_load
from tasks.extracts.inbox import find_arrivals
from tasks.extracts.stage import read_extract
from tasks.extracts.store import store_extract
from tests.extract_support import HEADER, ingest, paid, refused_ingest
from warehouse.access import writing

pytestmark = pytest.mark.usefixtures("unreported")

LINES = f"claim_id,line,segment,{HEADER}"
LINE = "C77,1,Dental,2024-01-10,2024-02-05,100\n"
OTHER = "C78,1,Dental,2024-01-10,2024-02-05,7\n"


def two_files(scratch, first, second, settings="", kind="claims"):
    scratch.configure(f"[sources.{kind}]\n{settings}")
    scratch.write(f"inbox/{kind}/a.csv", first)
    scratch.write(f"inbox/{kind}/b.csv", second)


@pytest.mark.parametrize(
    "again",
    [
        LINES + OTHER + LINE,
        LINES + OTHER + "C77,001,DENTAL,10JAN2024,20240205,$100.00\n",
        f"claim_id,segment,{HEADER}" + (OTHER + LINE).replace(",1,", ","),
    ],
)
def test_a_line_that_came_in_another_file_is_refused(scratch, again):
    two_files(scratch, LINES + LINE, again)
    message = refused_ingest(scratch)
    assert "row 3, the row: a duplicate of row 2 of inbox/claims/a.csv" in message and "C77" not in message
    assert paid(scratch) == 100


def test_reversals_adjustments_and_other_lines_are_not_duplicates(scratch):
    changes = [(",100", ",-100"), ("", ""), (",100", ",20"), ("02-05", "02-06"), (",1,", ",2,"), ("Dental", "Vision")]
    two_files(scratch, LINES + LINE, LINES + "".join(LINE.replace(*change) for change in changes))
    ingest(scratch)
    assert paid(scratch) == 420


def test_duplicates_can_be_allowed(scratch):
    two_files(scratch, LINES + LINE, LINES + LINE + OTHER, "allow_duplicates = true")
    ingest(scratch)
    assert paid(scratch) == 207


def test_a_line_twice_in_one_file_is_loaded_with_a_warning(reader):
    staged = reader.stage(LINES + LINE + LINE)
    assert staged.total == 200 and "repeat" in staged.warnings[0]


def test_lines_may_move_between_two_restated_files(scratch):
    two_files(scratch, LINES + LINE, LINES + OTHER)
    ingest(scratch)
    two_files(scratch, LINES + OTHER, LINES + LINE)
    ingest(scratch)
    assert paid(scratch) == 107


def test_a_new_months_file_does_not_read_the_history(scratch):
    scratch.claims(LINES + LINE, "february.csv")
    ingest(scratch)
    (part,) = scratch.book.claim_lines.iterdir()
    kept = part.read_bytes()
    scratch.claims(LINES + LINE.replace("02-05", "03-05"), "march.csv")
    with writing(scratch.book) as db:
        part.write_bytes(b"unreadable")
        (arrival,) = find_arrivals(db, scratch.book)
        store_extract(db, scratch.book, arrival, read_extract(arrival, scratch.root, scratch.root / "rejects.csv"))
    part.write_bytes(kept)
    assert paid(scratch) == 200


def test_amounts_without_claim_numbers_may_repeat(scratch):
    same = "2024-01,2024-01,50\n2024-01,2024-02,25\n"
    two_files(scratch, HEADER + same, HEADER + same + same[:19] + "2024-02,2024-02,1\n")
    ingest(scratch)
    assert paid(scratch) == 201


def test_next_months_triangle_is_not_added_to_this_months(scratch):
    first = "month,0,1,2\n2024-01,10,20\n2024-02,11\n"
    second = "month,0,1,2\n2024-01,10,20,30\n2024-02,11,21\n2024-03,12\n"
    two_files(scratch, first, second, 'triangle = "incremental"')
    assert 'each_file = "snapshot"' in refused_ingest(scratch)
    scratch.configure('[sources.claims]\ntriangle = "incremental"\neach_file = "snapshot"')
    ingest(scratch)
    assert paid(scratch) == 104


def test_the_snapshot_that_reaches_furthest_stands_whatever_its_name(scratch):
    scratch.configure('[sources.claims]\neach_file = "snapshot"')
    for month, name in enumerate(("jan", "feb", "mar"), 1):
        scratch.claims(HEADER + "".join(f"2024-01,2024-0{n + 1},{10**n}\n" for n in range(month)), f"{name}.csv")
    ingest(scratch)
    assert paid(scratch) == 111
    with writing(scratch.book) as db:
        db.execute("INSERT INTO retractions SELECT load_id, 'wrong', now(), 'me' FROM loads WHERE file LIKE '%mar%'")
    assert paid(scratch) == 11


def test_a_file_can_replace_the_months_that_it_covers(scratch):
    january = LINE.replace("02-05", "01-20").replace("100", "1000")
    two_files(scratch, LINES + january + LINE, LINES + LINE + OTHER, 'each_file = "replaces_months"')
    ingest(scratch)
    assert paid(scratch) == 1107
    assert scratch.sql("SELECT sum(paid_amount)::DOUBLE FROM claims") == [(1107,)]


def test_a_stray_row_that_wipes_out_a_month_is_warned_of(scratch):
    two_files(scratch, LINES + LINE, LINES + OTHER, 'each_file = "replaces_months"')
    ingest(scratch)
    assert "less than half" in scratch.sql("SELECT warnings FROM loads WHERE load_id = 2")[0][0]


PREMIUM = "month,segment,premium,members\n2024-01,Dental,500,10\n"


@pytest.mark.parametrize("row", ["2024-01,dental,500,10", "2024-01,Dental,510,10"])
def test_a_duplicate_premium_row_is_refused_in_one_file_or_two(scratch, reader, row):
    assert "row 3, the row: a duplicate of row 2" in reader.refusal(PREMIUM + row, kind="premiums")
    two_files(scratch, PREMIUM, PREMIUM.replace("01", "02") + row, kind="premiums")
    assert "row 3, the row: a duplicate of a row of inbox/premiums/a.csv" in refused_ingest(scratch)


@pytest.mark.parametrize(
    ("content", "total"),
    [
        ("month,policy,premium\n2024-01,A,50\n2024-01,B,50\n", 100),
        ("month,premium\n2024-01,50\n2024-01,-50\n2024-01,50\n", 50),
        ("month,issue_age,premium\n2024-01,30,50\n2024-01,40,50\n", 100),
    ],
)
def test_premium_rows_that_something_tells_apart_are_loaded(reader, content, total):
    assert reader.stage(content, kind="premiums").total == total


def test_premium_and_members_may_come_in_separate_files(scratch):
    two_files(scratch, "month,premium\n2024-01,500\n", "month,members\n2024-01,10\n", kind="premiums")
    assert ingest(scratch) == [1, 2]
    assert scratch.sql("SELECT DISTINCT warnings FROM loads") == [("",)]


def by_segment(shares, cost=1000):
    rows = (
        f"{segment},2024-0{month}-10,2024-07-05,{share * (cost + 100 * month):.2f}\n"
        for segment, share in shares.items()
        for month in range(1, 7)
    )
    return f"segment,{HEADER}" + "".join(rows)


@pytest.mark.parametrize(
    ("again", "warns"),
    [
        (by_segment({"MCO": 1}), True),
        (by_segment({"MCO KY": 0.3, "MCO OH": 0.7}), True),
        (by_segment({"MCO": 1, "Dental": 0.2}), True),
        (by_segment({"Dental": 1}, cost=1001), False),
    ],
)
def test_the_same_payments_under_other_segments_draw_a_warning(scratch, again, warns):
    two_files(scratch, by_segment({"Medicaid": 1}), again)
    ingest(scratch)
    (said,) = scratch.sql("SELECT coalesce(warnings, '') FROM loads WHERE file LIKE '%b.csv'")[0]
    assert ("under other segments" in said and "6 amounts of inbox/claims/a.csv" in said) == warns


@pytest.mark.parametrize(
    ("change", "added", "warns"),
    [((",100", ",90"), 90, True), ((",100", ",-100"), -100, False), ((",1,", ",2,"), 100, False)],
)
def test_a_corrected_amount_is_not_taken_for_a_new_row_in_silence(scratch, change, added, warns):
    two_files(scratch, LINES + OTHER + LINE, LINES + OTHER + LINE.replace(*change), 'each_file = "new_rows"')
    ingest(scratch)
    (said,) = scratch.sql("SELECT coalesce(warnings, '') FROM loads WHERE file LIKE '%b.csv'")[0]
    assert (paid(scratch), "with other amounts" in said) == (107 + added, warns)
    retract_load(scratch.book, "a.csv", "Corrected")
    ingest(scratch)
    assert paid(scratch) == 7 + added
