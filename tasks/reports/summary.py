"""The few figures that sum up a valuation."""

from typing import NamedTuple

import polars as pl

from reserving.balance_sheet import IS_RESERVE
from reserving.loss_ratios import ratio
from schemas.results.roll_ups import SEGMENTS
from schemas.results.table import Tables
from schemas.sums import whole_sum
from tasks.reports.findings import raised_findings
from tasks.roll_ups.membership import dimensions_in

SUMMARY_TABLES = ("balance_sheet", "loss_ratios", "checks", "segments", "roll_ups", "reserve_change")


class SummaryLine(NamedTuple):
    segment: str
    claim_liability: float
    contract_reserve: float
    change: float | None
    """The change in the two together since last month."""
    month_loss_ratio: float | None
    year_loss_ratio: float | None


class Summary(NamedTuple):
    lines: list[SummaryLine]
    total: SummaryLine
    warnings: list[str]


class _RolledUp(Summary):
    tables: dict[str, list[SummaryLine]]


def tables_of(summary: Summary) -> dict[str, list[SummaryLine]]:
    """What to show: the lines of the book's first dimension, or else of its segments; then those of each group."""
    return summary.tables if isinstance(summary, _RolledUp) else {"segment": summary.lines}


def summarise(results: Tables) -> Summary:
    """Booked balances and restated loss ratios by segment, largest first, and what needs attention."""
    booked = results["balance_sheet"].filter(pl.col("booked"), IS_RESERVE)
    ratios = results["loss_ratios"].filter(pl.col("basis") == "restated")

    def lines(segment: pl.Expr) -> list[SummaryLine]:
        balances = booked.group_by(segment).agg(
            claim_liability=pl.col("amount").filter(pl.col("category") == "claim_liability").sum(),
            contract_reserve=pl.col("amount").filter(pl.col("category") == "contract_reserve").sum(),
            change=whole_sum("change"),
        )
        for period in ("month", "rolling_12"):
            whole = ratio(pl.col("claims").sum(), pl.col("premium").sum()).alias(period)
            balances = balances.join(ratios.filter(period=period).group_by(segment).agg(whole), "segment", how="left")
        return _largest_first(balances)

    def rolled_up(way: str) -> list[SummaryLine]:
        return _largest_first(results["roll_ups"].filter(rolled_up_by=way).select("name", *SummaryLine._fields[1:]))

    warnings = list(map(str, raised_findings(results["checks"])))
    total = pl.col("segment").is_null().replace_strict({False: "Total"}).alias("segment")
    segments = results.get("segments", SEGMENTS.empty())
    groups = sorted(set(segments.filter(pl.col("position").is_null())["dimension"]))
    summary = _RolledUp(lines(pl.col("segment")), lines(total)[0], warnings)
    top = {way: rolled_up(way) for way in dimensions_in(segments).names[:1]} or {"segment": summary.lines}
    summary.tables = top | {way: rolled_up(way) for way in groups}
    return summary


def _largest_first(rows: pl.DataFrame) -> list[SummaryLine]:
    return sorted(map(SummaryLine._make, rows.rows()), key=lambda line: (-line.claim_liability, line.segment))
