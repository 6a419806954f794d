"""Files that repeat, revise or change those before them."""

import random
from collections import Counter
from datetime import date
from decimal import Decimal

import polars as pl
import pytest

from flows.sign_off import retract_load
from schemas.columns import dtypes_of
from schemas.extracts.claims import CLAIMS
from tasks.extracts.overlap.claim_numbers import shared_claims
from tasks.extracts.overlap.versions import differences, first_numbers, with_families
from tasks.extracts.staged_lines import StagedLines
from tests.extract_support import HEADER, ingest, paid, refused_ingest

pytestmark = pytest.mark.usefixtures("unreported")

EMPTY = pl.DataFrame(schema=dtypes_of(CLAIMS.schema))


def claims(*rows):
    """Each row is a claim's number, the month it was paid, its amount, and any claim that it replaces."""
    full = ((*row, "")[:4] for row in rows)
    body = "".join(f"{claim},1,{original},2025-01-06,2025-0{month}-14,{x}\n" for claim, month, x, original in full)
    return f"claim_id,line,original_claim_id,{HEADER}{body}"


def by_month(scratch):
    return dict(scratch.sql("SELECT month(paid_month), sum(paid)::DOUBLE FROM lag_cells GROUP BY ALL"))


@pytest.mark.slow
def test_rows_sent_again_are_skipped_and_come_back_when_their_first_file_goes(scratch):
    scratch.claims(claims(("A", 1, 9000), ("B", 2, 500)), "1.csv")
    second = scratch.claims(claims(("A", 1, 9000), ("C", 3, 70)), "2.csv")
    assert 'each_file = "new_rows"' in refused_ingest(scratch)
    scratch.configure('[sources.claims]\neach_file = "new_rows"')
    ingest(scratch)
    assert by_month(scratch) == {1: 9000, 2: 500, 3: 70}
    for load_id in "21":
        retract_load(scratch.book, load_id, "wrong")
    second.rename(scratch.root / "away")
    assert "Put each back in the inbox" in refused_ingest(scratch)
    (scratch.root / "away").rename(second)
    ingest(scratch)
    assert by_month(scratch) == {1: 9000, 3: 70}


@pytest.mark.parametrize("one_in", [1, 3])
def test_only_the_parts_that_share_a_sampled_claim_are_searched(tmp_path, one_in):
    def parts(*ranges):
        lines = StagedLines(tmp_path)
        numbers = (pl.DataFrame({"claim_id": [None, *map(str, some)]}) for some in ranges)
        lines.summed(pl.concat([EMPTY, one], how="diagonal_relaxed") for one in numbers)
        return lines.parts

    old = parts(range(100), range(100, 200), [], range(240, 900))
    hashes, found = shared_claims(parts(range(50, 100), range(200, 300)), old, one_in)
    both = pl.Series(map(str, [*range(50, 100), *range(240, 300)])).hash()
    assert (sorted(hashes), found) == (sorted(both.filter(both % one_in == 0)), [old[0], old[3]])


@pytest.mark.slow
def test_a_claims_later_version_books_the_difference_when_it_is_paid(scratch):
    scratch.claims(claims(("A", 2, 100), ("B", 2, 200), ("C", 2, 300), ("D", 2, 7)), "1.csv")
    scratch.claims(claims(("A", 3, 110), ("B", 3, 210), ("C", 3, 310), ("E", 3, 9, "D")), "2.csv")
    ingest(scratch)
    assert "latest_versions" in scratch.sql("SELECT warnings FROM loads WHERE load_id = 2")[0][0]
    scratch.configure('[sources.claims]\neach_file = "latest_versions"')
    scratch.claims(claims(("A", 3, 110), ("F", 4, 4, "E"), ("B", 4, -210)), "3.csv")
    ingest(scratch)
    assert by_month(scratch) == {2: 607, 3: 32, 4: -215}
    scratch.claims(claims(("A", 2, 50), ("B", 2, 200), ("C", 2, 300), ("D", 2, 7)), "1.csv")
    ingest(scratch)
    assert by_month(scratch) == {2: 557, 3: 82, 4: -215}
    assert scratch.sql("SELECT sum(total)::DOUBLE FROM loads WHERE status = 'in_force'") == [(paid(scratch),)]


@pytest.mark.parametrize("seed", range(4))
def test_versions_give_the_same_payments_in_any_files_and_any_order(seed):
    rng, versions, expected = random.Random(seed), [], Counter()
    for claim in range(25):
        before = 0
        for month in sorted(rng.sample(range(1, 9), rng.randint(1, 3))):
            amounts = [rng.choice([0, 10, 20, rng.randrange(500)]) for _ in range(rng.randint(1, 3))]
            day = {"incurred_date": date(2025, 1, 1), "paid_date": date(2025, month, 9), "segment": "all"}
            versions.append(
                [
                    day | {"claim_id": f"C{claim}", "line": str(n), "paid_amount": Decimal(x)}
                    for n, x in enumerate(amounts)
                ]
            )
            expected[month], before = expected[month] + sum(amounts) - before, sum(amounts)
    files = [[] for _ in range(3)]
    for version in versions:
        for file in rng.sample(files, rng.choice([1, 1, 2])):
            file += version
    schema = {"row": pl.Int64, **dtypes_of(CLAIMS.schema)}
    book = pl.DataFrame(schema=schema)
    for file in files:
        new = pl.DataFrame([line | {"row": row} for row, line in enumerate(file)], schema=schema)
        old = book.join(new, on="claim_id", how="semi")
        book = pl.concat([book, differences(with_families(new, {}), with_families(old, {}))])
    sums = book.group_by(pl.col("paid_date").dt.month()).agg(pl.sum("paid_amount"))
    assert dict(sums.rows()) == expected


def test_a_chain_of_replacements_that_runs_in_a_circle_ends():
    links = pl.DataFrame({"claim_id": ["B", "C", "X", "Y"], "original_claim_id": ["A", "B", "Y", "X"]})
    assert {claim: first_numbers(links)[claim] for claim in "BC"} == {"B": "A", "C": "A"}


def test_a_retroactive_termination_needs_the_months_own_count(scratch):
    scratch.write("inbox/premiums/2.csv", "month,members,premium\n2025-01,-4,-1600\n")
    assert "negative count" in refused_ingest(scratch)
    scratch.write("inbox/premiums/1.csv", "month,tier,members,premium\n2025-01,EE,160,74000\n2025-01,retro,3,1500\n")
    ingest(scratch)
    assert scratch.sql("SELECT sum(members), sum(earned_premium)::DOUBLE FROM premiums") == [(159, 73900)]


def test_files_with_one_fault_get_one_message(scratch, capsys):
    for n in range(1, 4):
        scratch.claims(HEADER + f"2025-0{n + 1},2025-01,5\n" * n, f"early{n}.csv")
        scratch.claims(HEADER + f"2025-0{n},2025-0{n},0000012{n}\n", f"padded{n}.csv")
    message = refused_ingest(scratch)
    assert message.count("was refused") == 1 and "inbox/claims/early2.csv, inbox/claims/early3.csv" in message
    assert "".join(capsys.readouterr()).count("seem to be in cents") == 1


def test_of_two_versions_paid_on_one_day_the_later_row_stands(scratch):
    scratch.configure('[sources.claims]\neach_file = "latest_versions"')
    scratch.claims(claims(("A", 2, 100), ("A", 2, 110), ("B", 2, 7)))
    ingest(scratch)
    assert paid(scratch) == 117


def test_lines_with_no_number_that_overlap_by_some_days_are_not_counted_twice(scratch):
    for name, days in (("a.csv", range(1, 20)), ("b.csv", range(9, 29))):
        scratch.claims(HEADER + "".join(f"2025-01-01,2025-01-{day:02},{day}\n" for day in days), name)
    assert "11 lines already came in inbox/claims/a.csv" in refused_ingest(scratch)
