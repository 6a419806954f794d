"""What is gathered from claim lines, against sums made line by line, for a close and for a backfill's months."""

import math
import random
from collections import Counter, defaultdict
from datetime import date

import pytest

from flows.ingest import load_inbox
from flows.sign_off import retract_load
from schemas.months import month_range
from tasks.inputs import gather_inputs, inputs_from
from tasks.runtime.runner import DIRECTLY
from tests.support import CHAIN_LADDER, Scratch
from warehouse.access import writing
from warehouse.as_of import AsOf, loads_in_force
from warehouse.known import Known
from warehouse.seals import seal

MONTHS = month_range(date(2024, 11, 1), date(2025, 2, 1))
THRESHOLDS = {"a": 900, "c": 300}
DEDUCTIBLE = 1200
SETTINGS = f"""{CHAIN_LADDER}
[segments.a.ibnr]
large_claim_threshold = 900
[segments.c.ibnr]
large_claim_threshold = 300
[exhibits]
[treaties.stop_loss]
kind = "specific"
segments = ["a", "b"]
start = "2024-01"
deductible = {DEDUCTIBLE}
"""


def draw(rng):
    """Claims run over months and segments, some are reversed or unnamed, and segment c starts late."""

    def claim(month):
        return {
            "segment": rng.choice("abc" if month > MONTHS[1] else "ab"),
            "claim_id": rng.choice([None, *(f"C{n}" for n in range(150))]) if rng.random() < 0.9 else None,
            "member_id": f"M{rng.randrange(30)}" if rng.random() < 0.9 else None,
            "incurred_date": rng.choice([one for one in MONTHS if one <= month]).replace(day=rng.randint(1, 9)),
        }

    lines = [
        claim(month)
        | {"paid_date": month.replace(day=10 + n % 18), "paid_amount": rng.choice([-300, 0, 100, 300, 600])}
        for month in MONTHS
        for n in range(40)
    ]
    listed = [
        claim(one) | {"month": one, "case_reserve": rng.choice([0, 300, 1100])} for one in MONTHS for _ in range(6)
    ]
    return lines, listed


@pytest.fixture(scope="module")
def gathered(tmp_path_factory):
    """For each month, the lines and open claims that it sees, and its inputs when gathered each way."""
    scratch, (lines, listed) = Scratch(tmp_path_factory.mktemp("lines"), SETTINGS), draw(random.Random(1))
    scratch.claims(lines)
    scratch.write("inbox/open_claims/open.csv", listed)
    spans = [
        (n % 9, MONTHS[n % 4].replace(day=1 + n), MONTHS[min(n % 4 + n % 3, 3)].replace(day=28)) for n in range(20)
    ]
    rows = "".join(f"a,M{member},{start},{end}\n" for member, start, end in spans)
    scratch.write("inbox/eligibility/spans.csv", "segment,member_id,start_date,end_date\n" + rows)
    with writing(book := scratch.book) as db, pytest.MonkeyPatch.context() as patch:
        # Each month's tallies are then carried forward from the last, however small the book.
        patch.setattr("warehouse.tallies.MOST_CHANGED", math.inf)
        load_inbox(db, book, DIRECTLY)
        known = AsOf(db, book, MONTHS[-1], loads_in_force(db))
        return [
            (
                [line for line in lines if line["paid_date"].replace(day=1) <= month],
                [one for one in listed if one["month"] == month],
                inputs.data,
            )
            for month in MONTHS
            for inputs in (inputs_from(known.earlier(month)), gather_inputs(db, book, month))
        ]


def payments_of(lines):
    paid = defaultdict(int)
    for line in lines:
        months = (line[name].replace(day=1) for name in ("incurred_date", "paid_date"))
        paid[line["segment"], line["member_id"], *months] += line["paid_amount"]
    return paid


def reach(lines, listed, member):
    paid = sum(max(line["paid_amount"], 0) for line in lines if line["member_id"] == member)
    return paid + sum(one["case_reserve"] for one in listed if one["member_id"] == member) if member else float("inf")


def test_large_claimants_are_those_who_reach_their_segments_threshold(gathered):
    for lines, listed, data in gathered:
        large = []
        for segment, threshold in THRESHOLDS.items():
            own, open_now = ([row for row in rows if row["segment"] == segment] for rows in (lines, listed))
            large += [line for line in own if reach(own, open_now, line["member_id"]) >= threshold]
        assert {row[:-1]: row[-1] for row in data["claimants"].rows()} == payments_of(large)


def test_a_treatys_claimants_reach_the_deductible_on_its_segments_together(gathered):
    for lines, listed, data in gathered:
        covered = [line for line in lines if line["segment"] != "c"]
        large = [line for line in covered if reach(covered, listed, line["member_id"]) >= DEDUCTIBLE]
        assert len(large) < len(covered)
        assert {row[:-1]: row[-1] for row in data["treaty_claimants"].rows()} == payments_of(large)


def test_a_claim_counts_once_in_its_first_year(gathered):
    for lines, listed, data in gathered:
        claims, counts = defaultdict(list), defaultdict(Counter)
        for row in lines + listed:
            if row["claim_id"]:
                claims[row["segment"], row["claim_id"]].append(row)
            elif row.get("paid_amount"):
                counts[row["segment"], row["incurred_date"].year]["unnumbered"] += 1
        for (segment, _), rows in claims.items():
            amount = sum(row.get("paid_amount", row.get("case_reserve")) for row in rows)
            counts[segment, min(row["incurred_date"] for row in rows).year].update(reported=1, paid=int(amount > 0))
        expected = [(*cell, n["reported"], n["paid"], n["unnumbered"]) for cell, n in sorted(counts.items())]
        assert data["claim_counts"].rows() == expected


def test_a_month_cut_from_a_later_one_has_the_frames_that_it_has_alone(gathered):
    for (*_, cut), (*_, alone) in zip(gathered[::2], gathered[1::2], strict=True):
        assert alone["eligibility"].height
        assert [name for name, rows in alone.items() if seal(rows) != seal(cut[name])] == []


def test_tallies_carried_through_restatements_and_retractions_are_those_taken_afresh(tmp_path, monkeypatch):
    source = '[sources.claims]\neach_file = "replaces_months"\npaid_in_advance = true\n'
    scratch, (lines, _), (others, _) = Scratch(tmp_path, SETTINGS + source), *map(draw, map(random.Random, (2, 3)))
    monkeypatch.setattr("warehouse.tallies.MOST_CHANGED", math.inf)
    every_line, readings = Known.bare_lines, []
    monkeypatch.setattr(Known, "bare_lines", lambda known: readings.append(known) or every_line(known))

    def read_every_line(month):
        with writing(book := scratch.book) as db:
            load_inbox(db, book, DIRECTLY)
            readings.clear()
            carried, read = gather_inputs(db, book, month).data, bool(readings)
            afresh = gather_inputs(db, book, month, None, loads_in_force(db)).data
        assert readings
        for name in ("claim_counts", "claimants", "treaty_claimants"):
            assert carried[name].rows() == afresh[name].rows()
        return read

    # The earliest lines come in a file whose claim numbers no later one has.
    for line in lines[:40]:
        line["claim_id"] = line["claim_id"] and f"A{line['claim_id']}"
    lines[90]["incurred_date"] = MONTHS[3]
    scratch.claims(lines[:40], "0.csv")
    scratch.claims(lines[40:120], "1.csv")
    assert read_every_line(MONTHS[2])
    scratch.claims(others[80:], "2.csv")
    assert not read_every_line(MONTHS[3])
    retract_load(scratch.book, "2.csv", "Sent in error.")
    assert not read_every_line(MONTHS[2])
    scratch.claims(lines[120:], "3.csv")
    assert not read_every_line(MONTHS[3])
    assert not read_every_line(MONTHS[2])
    scratch.configure(SETTINGS.replace("segments.c", "segments.b") + source + '[rename]\nc = "a"\n')
    assert read_every_line(MONTHS[3])
