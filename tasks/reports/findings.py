"""Warnings as a reader wants them: one line for a finding that many segments share, and the most money first."""

from typing import Any, NamedTuple

import polars as pl

from schemas.checks import declared_checks
from schemas.results.checks import CHECKS
from schemas.wording import counted, first_few
from tasks.reports.wording import label

GROUPED_FROM = 3
SEGMENTS_NAMED = 3


class Raised(NamedTuple):
    check: str
    severity: str
    status: str
    segment: str | None
    """None for the whole book, and for several segments."""
    text: str
    amount: float | None
    material: bool
    remedy: str

    def __str__(self) -> str:
        stops = "BLOCKING: " if (self.severity, self.status) == ("blocking", "failed") else ""
        return f"{f'{self.segment}: ' if self.segment else ''}{stops}{self.text}"

    @property
    def advice(self) -> str:
        stake = (
            "" if self.amount is None else f"At stake: {self.amount:,.0f}{'' if self.material else ', not material'}."
        )
        return " ".join(filter(None, [stake, self.remedy]))


def raised_findings(checks: pl.DataFrame, *, grouped: bool = True) -> list[Raised]:
    """What stops the close, then what is material. Within each, what has no measure and then the largest amount."""
    rows = pl.concat([CHECKS.empty(), checks], how="diagonal_relaxed").filter(pl.col("status") != "passed")
    rows = rows.sort(-pl.col("amount"), "segment", "message").with_columns(whole_book=pl.col("segment").is_null())
    found: list[Raised] = []
    for shared in rows.partition_by("check", "severity", "status", "waiver", "whole_book"):
        each = [_raised(row) for row in shared.rows(named=True)]
        segments = shared["segment"].unique(maintain_order=True)
        found += [_for_all(each, segments.to_list())] if grouped and len(segments) >= GROUPED_FROM else each
    return sorted(found, key=_rank)


def _rank(one: Raised) -> tuple[object, ...]:
    return one.severity, not one.material, one.amount is not None, -(one.amount or 0), str(one)


def _raised(row: dict[str, Any]) -> Raised:
    declared = declared_checks().get(row["check"])
    text = row["message"] + (f" Waived: {row['waiver']}" if row["waiver"] else "")
    remedy = declared.remedy if declared and not row["waiver"] else ""
    material = row["material"] is not False
    return Raised(row["check"], row["severity"], row["status"], row["segment"], text, row["amount"], material, remedy)


def _for_all(each: list[Raised], segments: list[str]) -> Raised:
    first, others = each[0], segments[1:]
    named = first_few(others, SEGMENTS_NAMED)
    text = f"{label(first.check)} in {counted(len(segments), 'segment')}. {first.segment}: {first.text} Also {named}."
    amounts = [one.amount for one in each if one.amount is not None]
    return first._replace(segment=None, text=text, amount=sum(amounts) if len(amounts) == len(each) else None)
