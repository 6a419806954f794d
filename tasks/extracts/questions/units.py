"""What a file says, or shows, about the unit of its figures, the zone of its instants and the extent of its table."""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal

import polars as pl

from schemas.columns import form_of
from tasks.extracts.formats.fixed_width import FixedWidth
from tasks.extracts.formats.ranges import Cropped
from tasks.extracts.questions.question import Question, setting
from tasks.extracts.stages.plan import Plan
from tasks.extracts.table.totals_and_notes import SCALED
from tasks.extracts.values.conventions import ColumnReader
from tasks.extracts.values.date_forms import is_date
from tasks.extracts.values.dates import DateReader
from tasks.extracts.values.day_numbers import lag_number
from tasks.extracts.values.numbers import NumberReader

ROUNDING_SHARE, ROWS_TO_SUSPECT = 0.001, 20
_AS_IS = "If they are right as written, set scale = 1."
_OF_COUNTS = re.compile(r"(?i)member|lives|enrol|polic|count")
_OF_MONEY = re.compile(r"(?i)\$|dollar|usd|amount|figure|paid|premium|claims|values")


def stated_scale(plan: Plan, notes: Mapping[int, str]) -> Iterator[Question]:
    """In a figure's own header, or in a line above or below the table."""
    layout, source = plan.layout, plan.source
    forms = {name: form_of(plan.contract.columns[name]) for name in layout.labels}
    by_column = source.scale if isinstance(source.scale, dict) else {}
    money = [name for name, form in forms.items() if form == "money"]
    unscaled = [name for name, form in forms.items() if form in ("money", "number") and name not in by_column]
    unscaled = [name for name in unscaled if not (name in money and isinstance(source.scale, int))]
    headers = {name: " ".join(layout.match.headers) if plan.triangle else layout.labels[name] for name in unscaled}
    if scales := {name: _scale_in(header) for name, header in headers.items() if SCALED.search(header)}:
        is_simple = [*scales] == money and not by_column
        known = dict.fromkeys(money, source.scale) if isinstance(source.scale, int) else {}
        fix = {"scale": scales[money[0]] if is_simple else known | scales}
        yield Question(
            None, f"Its header says that its figures are scaled. To read them, {setting(fix)}. {_AS_IS}", "", fix, True
        )
    above = _titles(plan)
    for line in (*above, *notes.values()) if source.scale is None and unscaled else ():
        if SCALED.search(line):
            is_of_money = bool(money) and bool(_OF_MONEY.search(line) or not _OF_COUNTS.search(line))
            counts = {name: _scale_in(line) for name in unscaled if name not in money}
            if is_of_money or counts:
                fix = {"scale": _scale_in(line) if is_of_money else counts}
                # Release 0.1.0 ignored any title above a stated header_row, so such a file is not refused.
                is_plain = len(line.split()) <= 10 and not (line in above and source.header_row)
                finding = f"A title or note says that its figures are scaled. To read them, {setting(fix)}. {_AS_IS}"
                yield Question(None, finding, "", fix, is_strong=is_plain and is_of_money)
                return


def in_cents(plan: Plan, notes: Mapping[int, str], *, has_tied: bool) -> Iterator[Question]:
    """`has_tied` says that a total with a decimal point vouches for the amounts."""
    source, at = plan.source, plan.totalled_at
    if at is None or plan.totalled != plan.amount or source.implied_decimals or source.scale or has_tied:
        return
    width = len(plan.layout.match.headers)
    texts = [cells[at].strip().strip("+-") for cells in plan.layout.sample if len(cells) >= width and cells[at].strip()]
    texts = [text for text in texts if re.search("[0-9]", text)]
    is_padded = 2 * sum(len(text) >= 6 and text[0] == "0" for text in texts) > len(texts)
    words = " ".join([plan.layout.match.headers[at], *_titles(plan), *notes.values()])
    # A state all-payer file, like a fixed-width one, has no decimal points.
    is_said = re.search(r"(?i)(?<![a-z])cents\b|implied decimal", words) or plan.layout.grid.head[0][:1] == ["HD"]
    if texts and all(map(str.isdecimal, texts)) and (is_padded or is_said or plan.layout.grid.names):
        fix = {"implied_decimals": 2}
        finding = f"Its amounts have no decimal point, and seem to be in cents. If they are, {setting(fix)}. {_AS_IS}"
        yield Question(None, finding, settings=fix)


def conventions(plan: Plan, readers: Mapping[str, ColumnReader], total: Decimal) -> Iterator[Question]:
    amounts = readers.get(plan.totalled or "")
    if isinstance(amounts, NumberReader) and amounts.credit_marks and total < 0 and plan.source.scale is None:
        fix = {"scale": -1}
        finding = f"Amounts marked CR are read as negative, and so is its total. To turn them, {setting(fix)}. {_AS_IS}"
        yield Question(None, finding)
    for name, reader in readers.items():
        if isinstance(reader, NumberReader) and reader.rounded_away > reader.size * ROUNDING_SHARE:
            yield Question(
                None,
                f"Its {name} is so small that rounding to the cent changes it. If it is "
                "in thousands or millions, set scale = 1000 or 1000000 in its source.",
                f"by {reader.rounded_away / max(reader.size, reader.rounded_away):.1%} of their size",
            )
    if any(isinstance(reader, DateReader) and reader.instants.may_change_month for reader in readers.values()):
        yield Question(
            None,
            "Its dates are instants in UTC, and some fall in the month before in the Americas. Set timezone in its "
            'source to where the plan is, such as "America/Chicago", or to "UTC".',
        )


def never_positive(plan: Plan, rows: pl.DataFrame) -> Iterator[Question]:
    if plan.source.scale is None and rows.height >= ROWS_TO_SUSPECT and not plan.source.reversals:
        if (rows["amount"] == 0).all():
            finding = "All its amounts are zero. Is that the right column, and were a workbook's formulas calculated?"
            yield Question(None, f"{finding} {_AS_IS}")
        elif 10 * (rows["amount"] > 0).sum() < (rows["amount"] < 0).sum():
            finding = f"Nearly all its amounts are negative. If those are payments, {setting({'scale': -1})}."
            yield Question(None, f"{finding} {_AS_IS}")


def table_cut_short(plan: Plan) -> Iterator[Question]:
    """Next month's table is a row and a column larger than the range that fitted this month's."""
    if plan.layout.runs_on:
        finding = "Another sheet has rows like its own but no header, and is not loaded. Give that sheet the header"
        yield Question("range", f"{finding}, and a source of its own.", plan.layout.runs_on)
    if (
        isinstance(fixed := plan.layout.grid, FixedWidth)
        and plan.totalled_at is not None
        and fixed.has_sign_beside(plan.totalled_at)
    ):
        yield Question("range", "Its amounts have a sign just outside their field, which is not read. Widen the field.")
    if isinstance(grid := plan.layout.grid, Cropped):
        beside = grid.next_beside(plan.layout.header_row) if plan.triangle else ""
        if is_date(grid.next_below) or is_date(beside) or lag_number(beside) is not None:
            yield Question("range", "Its table runs on past the range that its source names. Widen the range.")


def _titles(plan: Plan) -> list[str]:
    grid = plan.layout.grid
    return [grid.sheet or "", *grid.titles, *map(" ".join, grid.head[: max(plan.layout.header_row - 1, 0)])]


def _scale_in(text: str) -> int | str:
    """To a banker M is a thousand, and to others a million."""
    if re.search(r"(?i)(\$|usd) ?m\b", text):
        return "?"
    return 1_000_000 if re.search(r"(?i)million|(\$|usd) ?mm\b|000,000", text) else 1000
