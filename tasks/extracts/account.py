"""An account of how a file was read, for `runout check` and the record of its load. It quotes no row."""

import re
from collections.abc import Iterator

import polars as pl

from schemas.extracts.claims import CLAIMS
from schemas.extracts.premiums import PREMIUMS
from schemas.segments import DEFAULT_SEGMENT, segment_key
from schemas.wording import counted, first_few
from tasks.extracts.read import Stages
from tasks.extracts.refusal import HERE

NOT_LOADED = "Not loaded"
UNREAD = "Columns not read"
CODES_SHOWN = 30
_MAY_SUM = re.compile(r"(?i)\b(sub)?totals?($| / )|(^| / )all (segments|lines|products|plans|states|categories)($| / )")


def how_read(reading: Stages) -> Iterator[str]:
    plan, layout, controls = reading.plan, reading.plan.layout, reading.tying.controls
    yield f"File: {layout.grid.describe()}"
    preset = f", the {layout.match.preset} layout" if layout.match.preset else ""
    yield f"Header: row {layout.header_row}{preset}" if layout.header_row else "Header: none"
    for name in (name for name in reading.plan.contract.columns if name in layout.labels):
        header = plan.triangle.describe() if plan.triangle and name == "paid_amount" else layout.labels[name]
        forms = [reader.describe()] if (reader := reading.parsing.cells.readers.get(name)) else []
        forms += ["once for each claim"] if name == "paid_amount" and plan.once_a_claim else []
        forms += (
            ["cumulative"]
            if name == "paid_amount" and plan.lists_cells and plan.source.triangle == "cumulative"
            else []
        )
        yield f"Column {name}: {header}" + (f" ({said})" if (said := ", ".join(filter(None, forms))) else "")
    if unread := [at for at in layout.unread if at not in reading.plan.codes.positions]:
        named = [layout.match.label(at) for at in unread if layout.match.headers[at].strip()]
        yield from [f"{UNREAD}: {first_few(named, 12)}"] if named else []
    loaded = reading.sifting.loaded
    if plan.contract is PREMIUMS and 0 < (blank := loaded.without_amount) < loaded.rows:
        yield f"{NOT_LOADED}: any earned_premium for {counted(blank, 'row')}, where it is blank"
    if layout.other_sheets:
        yield f"{NOT_LOADED}: the other sheets ({', '.join(layout.other_sheets[:10])})"
    if notes := reading.splitting.aside.notes:
        yield f"{NOT_LOADED}: notes or repeated headers in {_rows(notes)}"
    if count := reading.sifting.filtered.rows - reading.excusing.unpaid:
        yield f"{NOT_LOADED}: {counted(count, 'row')} that the filter leaves out"
    if count := reading.excusing.unpaid:
        yield f"{NOT_LOADED}: {counted(count, 'row')} with no paid date and nothing paid"
    if count := reading.excusing.later_lines:
        yield f"Taken as zero: {counted(count, 'blank amount')} after a claim's first line"
    if reading.reversing.reversals.rows:
        yield f"Negated as reversals: {counted(reading.reversing.reversals.rows, 'row')}"
    if statements := reading.splitting.aside.statements:
        checked = controls.total is not None or controls.rows is not None
        verdict = "does not tie" if reading.tying.untied else "ties" if checked else "no grand total to check"
        yield f"{NOT_LOADED}: control total in {_rows([statement.row for statement in statements])} ({verdict})"


def warnings_of(reading: Stages, table: pl.DataFrame) -> Iterator[str]:
    """What was loaded as written, but may not be what was meant."""
    plan, segments = reading.plan, table["segment"].unique()
    if reading.parsing.typer.lacks_segments and len(segments) > 1 and DEFAULT_SEGMENT in segments:
        yield f'Some of its rows name no segment, and are in the segment "{DEFAULT_SEGMENT}".'
    if plan.contract is CLAIMS and (naming := reading.splitting.naming.segments) and naming.left_blank:
        yield f'Some of its rows have no {" or ".join(sorted(naming.left_blank))}, and are in segments with "*" there.'
    for name in PREMIUMS.needs_one_of if reading.plan.contract is PREMIUMS else ():
        if table[name].null_count() in (0, table.height):
            continue
        months = table.group_by("segment", "month").agg(given=pl.col(name).count() > 0)
        if gaps := months.filter(~pl.col("given"), pl.col("given").any().over("segment")).height:
            detail = f"{name} blank for {counted(gaps, 'month')}"
            yield f"It leaves a month's figure blank, in a segment that has it in others.{HERE}{detail}."
    if reading.sifting.bad.without_amount and reading.sifting.loaded.rows > reading.sifting.loaded.without_amount:
        yield f"Some quarantined rows had no readable amount.{HERE}{reading.sifting.bad.without_amount:,}."
    by_stem: dict[str, dict[str, str]] = {}
    punctuation = ".,;:'\"" if plan.source.dimension_names() else ".,;:*'\""
    for name in segments.sort():
        key = segment_key(name)
        by_stem.setdefault(key.strip(punctuation), {}).setdefault(key, f'"{name}"')
    if alike := next((names for names in by_stem.values() if len(names) > 1), None):
        yield f"The segments {' and '.join(alike.values())} differ only in punctuation, and are valued apart."
    sums = list(filter(_MAY_SUM.search, segments))
    if 0 < len(sums) < len(segments):
        yield f'It has a segment named "{min(sums)}". If that sums the others, leave it out with drop.'
    if not reading.sifting.loaded.rows:
        yield "It has no rows to load."
    if count := reading.reversing.already_negative:
        yield f"Some reversals had a negative amount, which is now positive.{HERE}{count:,}."


def code_sums(reading: Stages) -> Iterator[str]:
    """For the terminal alone."""
    for at, sums in reading.sampling.sums.items():
        if sums.height and (sums["code"] != "").any():
            largest = sums.sort(pl.col("amount").abs(), "code", descending=[True, False]).head(CODES_SHOWN).sort("code")
            shown = [
                f"{code or '(blank)'} = {amount:,.2f} ({counted(rows, 'row')})" for code, rows, amount in largest.rows()
            ]
            more = f"; and {sums.height - CODES_SHOWN:,} more" if sums.height > CODES_SHOWN else ""
            yield f"Sums by {reading.plan.layout.match.label(at)}: {'; '.join(shown)}{more}"


def _rows(numbers: list[int]) -> str:
    return f"row{'s' * (len(numbers) > 1)} {first_few(numbers, 5)}"
