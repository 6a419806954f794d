"""journal.csv: the balanced entry for the month's change in each booked balance."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import timedelta
from decimal import Decimal
from typing import NamedTuple

from schemas.months import add_months, format_month
from schemas.segments import ANY, SEPARATOR, segment_key
from schemas.settings.journal import Journal
from schemas.settings.segmentation import BOOK, ENTITY, Segmentation
from tasks.reports.overview import balances
from tasks.reports.wording import label
from tasks.roll_ups.membership import TOTAL, values_by
from warehouse.reporting import Record, StoredVersion

COLUMNS = ("date", "reference", "status", "segment", "item", "account", "description", "debit", "credit")


class Posting(NamedTuple):
    segment: str
    item: str
    account: str | None
    """None where runout.toml gives no code."""
    description: str
    amount: Decimal
    """A debit is positive and a credit negative."""


Lines = list[tuple[Posting, tuple[str, ...]]]
Transfers = Sequence[tuple[Posting, str]]
"""Each with the entity whose books it is for."""


def postings(stored: StoredVersion, journal: Journal, segmentation: Segmentation | None = None) -> list[Posting]:
    """A debit and an equal credit for each change.

    The change is between the two balances, each rounded to the cent, so that the ledger stays equal to the rounded
    balance however many months are posted. Each pair lies within one segment, so the entry balances in any roll-up.
    Accounts follow `segmentation`, which is today's where the version is older than the book's dimensions.
    """
    segmentation = segmentation or stored.assumptions.segmentation
    booked = balances(stored).filter("booked").sort("segment", maintain_order=True).rows(named=True)
    changes = [
        (row, _cents(row["amount"]) - _cents(row["opening"]), "") for row in booked if row["opening"] is not None
    ]
    every = (*changes, *_true_ups(stored, booked, segmentation))
    return [posting for change in every for posting in _pair(*change, journal, segmentation)]


def transfers(stored: StoredVersion, journal: Journal, segmentation: Segmentation) -> Transfers:
    """The opening balances of segments that have changed entity: out of the old one's books, and into the new one's."""

    def key(segment: str) -> str:
        return segment_key(segmentation.renamed(segment))

    entities = stored.table("segments").filter(dimension=ENTITY)
    now = {key(segment): (segment, entity) for segment, entity in entities.select("segment", "value").rows()}
    found = []
    for row in stored.posted[1].drop_nulls(ENTITY).rows(named=True) if stored.posted else ():
        segment, entity = now.get(key(row["segment"]), (None, row[ENTITY]))
        if segment_key(entity) != segment_key(row[ENTITY]):
            for books, sign, remark in ((row[ENTITY], -1, "transfer out"), (entity, 1, "transfer in")):
                pair = _pair(row | {"segment": segment}, sign * _cents(row["amount"]), remark, journal, segmentation)
                found += [(posting, books) for posting in pair]
    return found


def _pair(row: Record, increase: Decimal, remark: str, journal: Journal, segmentation: Segmentation) -> list[Posting]:
    debit = increase if row["side"] == "asset" else -increase
    segment, item = row["segment"], row["item"]
    codes = journal.accounts_for(segmentation.renamed(segment), item, row["category"], segmentation.dimensions)
    balance, change = (f"{label(item)}: {remark or usual}" for usual in ("balance", "change in the month"))
    sides = [
        Posting(segment, item, codes.balance if codes else None, balance, debit),
        Posting(segment, item, codes.offset if codes else None, change, -debit),
    ]
    return sorted(sides, key=lambda posting: -posting.amount) if increase else []


def _true_ups(
    stored: StoredVersion, booked: list[Record], segmentation: Segmentation
) -> Iterator[tuple[Record, Decimal, str]]:
    """What takes the ledger from where the earlier current journals left it to where this version's changes start."""
    if not stored.posted:
        return
    month, sheet = stored.posted
    if month != add_months(stored.month, -1):
        remark = f"change since {format_month(month)}"
    else:
        remark = "true-up of a stale opening" if stored.provenance["stale_opening"] else "true-up of rounding"
    starts = [(row, row["amount"] if row["opening"] is None else row["opening"]) for row in booked]
    gaps: dict[tuple[str, str], tuple[Record, Decimal]] = {}
    for row, amount in (*starts, *((row, -row["amount"]) for row in sheet.rows(named=True))):
        key = segment_key(segmentation.renamed(row["segment"])), row["item"]
        first, gap = gaps.get(key, (row, Decimal(0)))
        gaps[key] = first, gap + _cents(amount)
    yield from ((row, gap, remark) for row, gap in gaps.values())


def _cents(amount: float) -> Decimal:
    return Decimal(f"{amount:.2f}")


def _by_roll_up(
    stored: StoredVersion, entry: list[Posting], by: Sequence[str], moved: Transfers
) -> tuple[list[str], Lines]:
    """The dimensions and groups to show, and each posting with its values. Entities are never added together."""
    segments = stored.table("segments").sort("position", "dimension", nulls_last=True)
    ways = segments["dimension"].unique(maintain_order=True).to_list()
    # A version from before a dimension or group cannot be summed by it.
    by = by if set(by) <= {BOOK, *ways} else ()
    ways = [way for way in ways if not by or way in (*by, ENTITY)]
    names = {one.segment for one in entry} | {one.segment for one, _ in moved}
    values = {row["segment"]: row for row in values_by(segments, names, ways).rows(named=True)}
    placed = [(posting, values[posting.segment] | {ENTITY: entity}) for posting, entity in moved]
    placed += [(posting, values[posting.segment]) for posting in entry]
    lines = [(posting, tuple(own[way] for way in ways)) for posting, own in placed]
    if not by:
        return ways, lines
    totals: dict[tuple[Posting, tuple[str, ...]], Decimal] = defaultdict(Decimal)
    for posting, own in lines:
        totals[posting._replace(segment=SEPARATOR.join(own) or TOTAL, amount=Decimal(0)), own] += posting.amount
    lines = [(posting._replace(amount=amount), own) for (posting, own), amount in totals.items() if amount]
    return ways, sorted(lines, key=lambda line: line[1])


def journal_csv(stored: StoredVersion, entry: list[Posting], by: Sequence[str] = (), moved: Transfers = ()) -> bytes:
    ways, lines = _by_roll_up(stored, entry, by, moved)
    month_end = add_months(stored.month, 1) - timedelta(days=1)
    heading = (month_end.isoformat(), f"{format_month(stored.month)} v{stored.version}", stored.provenance["status"])
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow([*COLUMNS, *(f"segment_{way}" if way in COLUMNS else way for way in ways)])
    for (segment, item, account, description, amount), within in lines:
        amounts = (max(amount, Decimal("0.00")), max(-amount, Decimal("0.00")))
        writer.writerow(
            [
                *heading,
                as_text(segment),
                item,
                as_text(account or ""),
                description,
                *amounts,
                *map(as_text, within),
            ]
        )
    # Excel needs the byte order mark to read UTF-8, and some ledgers choke on it: so only where it matters.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def as_text(text: str) -> str:
    """Keep a spreadsheet from running a cell as a formula, also one that splits lines at tabs or semicolons.

    >>> as_text("=1+1"), as_text("Dental"), as_text("a;@b")
    ("'=1+1", 'Dental', "a;'@b")
    """
    return re.sub(r"""(^|[;\t\r\n])(?=[\s"]*[-=+@])""", r"\1'", text)


def journal_notes(stored: StoredVersion, journal: Journal, entry: list[Posting]) -> list[str]:
    """What must be known before the entry is posted."""
    sheet = stored.table("balance_sheet")
    notes = [
        f'runout.toml: [journal.segments] names "{name}", which is not a segment of this version.'
        for name in journal.segments_not_among(sheet["segment"])
        if not stored.assumptions.dimensions and ANY not in name
    ]
    last_month, month = format_month(add_months(stored.month, -1)), format_month(stored.month)
    if stored.provenance["stale_opening"]:
        notes.append(
            "This version's opening is stale: an earlier month has another current version than it had then. "
            f"The journal has a true-up for any difference. `runout close {month}` opens from the current versions."
        )
    elif sheet.filter("booked")["opening"].has_nulls():
        holds = f"holds the whole change since {format_month(stored.posted[0])}" if stored.posted else "is empty"
        notes.append(
            f"The journal {holds}: {last_month} had not been closed, so the month's changes are not known. "
            f"`runout backfill {last_month} {month}` closes both months."
        )
    if uncoded := sorted({posting.item for posting in entry if posting.account is None}):
        notes.append(f"The journal has no account codes for {', '.join(uncoded)}: set them under [journal.accounts].")
    return notes
