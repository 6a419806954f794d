"""Reading one extract into the staging folder. This touches no database, so it can run anywhere."""

from datetime import date
from pathlib import Path

import polars as pl

from schemas.extracts import extract_kinds, limits
from schemas.extracts.claims import CLAIMS
from schemas.extracts.kind import ExtractKind
from schemas.extracts.premiums import PREMIUMS
from schemas.months import format_month, months_between
from schemas.wording import toml_lines
from tasks.checks.waivers import how_to_waive
from tasks.extracts.account import code_sums, how_read, warnings_of
from tasks.extracts.formats.containers import open_grids
from tasks.extracts.inbox import Arrival
from tasks.extracts.overlap.duplicate_rows import refuse_repeats_within
from tasks.extracts.questions.asking import questions_about
from tasks.extracts.questions.question import unanswered
from tasks.extracts.read import Stages
from tasks.extracts.refusal import HERE, UnreadableError
from tasks.extracts.staged_lines import StagedLines, no_rows
from tasks.extracts.stages.plan import Plan
from tasks.extracts.table.layout import find_layout
from tasks.extracts.values.cells import limit_segments
from warehouse.loads import StagedLoad


def read_extract(arrival: Arrival, staging: Path | None, rejects: Path | None) -> StagedLoad:
    """Validate every row and sum the lag cells. With no staging folder, no lines are kept, and codes are summed."""
    arrival.refuse_if_changed()
    try:
        return _stage(arrival, staging, rejects)
    except UnreadableError as error:
        raise error.of(arrival.file) from None
    finally:
        # Whatever was found in a file that grew meanwhile, the news is that it grew.
        arrival.refuse_if_changed()


def _stage(arrival: Arrival, staging: Path | None, rejects: Path | None) -> StagedLoad:
    source = arrival.source.model_copy(update={"timezone": arrival.source.timezone or arrival.timezone})
    kind = extract_kinds()[source.kind]
    reading = Stages(
        Plan(find_layout(open_grids(arrival.path, source), kind, source), kind, source, sums_codes=not staging), rejects
    )
    lines = StagedLines(staging)
    table = lines.summed(reading.batches()) if kind is CLAIMS else pl.concat([no_rows(kind), *reading.batches()])
    if reading.tying.untied and not arrival.control_waiver:
        waiver = how_to_waive(check="control_totals", file=arrival.file)
        raise UnreadableError(f"{reading.tying.untied.cause}\n{waiver}", shown=reading.tying.untied.shown)
    questions = unanswered(questions_about(reading, table), source)
    if kind.identity and not source.allow_duplicates:
        refuse_repeats_within(table, reading)
    if (
        max(abs(pile.amount) for pile in (reading.sifting.loaded, reading.sifting.bad, reading.sifting.filtered))
        >= limits.FILE_AMOUNT
    ):
        raise UnreadableError("its amounts sum past the limit of 1,000 trillion. Is that the right column?")
    limit_segments(table["segment"].n_unique())
    limit_span(calendar_ends(table, kind))

    month = pl.col("paid_month" if kind is CLAIMS else kind.dated_by).dt.month_start()
    first, last = table.select(first=month.min(), last=month.max()).row(0)
    warnings = [*map(str, questions), *warnings_of(reading, table)]
    if lines.repeats and not source.allow_duplicates:
        warnings.append(
            "Some claim lines repeat another of its lines, and all are loaded. To count each once, set "
            f"skip_repeated_lines = true in its source. If they are right, set allow_duplicates = true."
            f"{HERE}at least {lines.repeats:,}."
        )
    if kind is CLAIMS and last and last > date.today():
        warnings.append(f"It has payments dated as late as {format_month(last)}, which no earlier month will count.")
    return StagedLoad(
        kind=kind.name,
        source=arrival.source_name,
        file=arrival.file,
        sha256=arrival.sha256,
        reading=arrival.source.reading(),
        rows=reading.sifting.loaded.rows,
        total=reading.sifting.loaded.amount,
        first_month=first,
        last_month=last,
        table=table,
        parts=lines.parts,
        rejects=rejects,
        amount_per_claim=reading.plan.once_a_claim,
        quarantined_rows=reading.sifting.bad.rows,
        quarantined_amount=reading.sifting.bad.amount + reading.tying.controls.unexplained,
        filtered_rows=reading.sifting.filtered.rows,
        filtered_amount=reading.sifting.filtered.amount,
        control_total=reading.tying.controls.total,
        control_rows=reading.tying.controls.rows,
        control_waiver=arrival.control_waiver if reading.tying.untied else None,
        identified_rows=lines.identified,
        how_read=list(how_read(reading)),
        warnings=warnings,
        paid_days=lines.paid_days,
        set_aside=reading.sifting.set_aside(),
        advice=[toml_lines(question.settings) for question in questions if question.settings],
        code_sums=list(code_sums(reading)),
    )


def calendar_ends(table: pl.DataFrame, kind: ExtractKind) -> list[date]:
    """The first and last month that a staged table would add to the triangles' calendar."""
    if table.is_empty() or kind not in (CLAIMS, PREMIUMS):
        return []
    first, last = ("incurred_month", "paid_month") if kind is CLAIMS else ("month", "month")
    return list(table.select(first=pl.min(first), last=pl.max(last)).row(0))


def limit_span(months: list[date]) -> None:
    if months and months_between(min(months), max(months)) > limits.SPAN_MONTHS:
        raise UnreadableError(
            f"with it the dates would run from {format_month(min(months))} to {format_month(max(months))}, "
            f"past the limit of {limits.SPAN_MONTHS // 12} years. Is a year mistyped?"
        )
