"""Totals that stand beside their parts, under one value of any column."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import polars as pl

from schemas.extracts.claims import CLAIMS
from schemas.extracts.kind import ExtractKind
from schemas.money import HALF_A_CENT
from tasks.extracts.questions.question import Question, setting
from tasks.extracts.stages.plan import Plan
from tasks.extracts.table.code_columns import MOST_CODES, REVENUE

GROUPS_TO_BELIEVE, SHARE_TO_BELIEVE, LONGEST_RUN = 3, 0.8, 20
_SAYS_TOTAL = r"(?i)\b(sub|grand)?.?totals?\b"
_MAY_BE_TOTAL = re.compile(r"(?i)^\W*$|^\W*(all|tot|ttl|sum|combined|overall|aggregate|null|h|hdr|header|0+|9{2,})\b")
_MEASURES = (
    (r"actuals?", r"budget(ed)?|forecast|projected|expected|prior year"),
    (r"gross", r"net"),
    (r"paid( amount)?", r"(allowed|billed|incurred)( amount)?|(claim )?count"),
)
_AMOUNT = pl.col("amount")


def totals_beside_parts(plan: Plan, rows: pl.DataFrame, labels: Sequence[int]) -> Iterator[Question]:
    for at in labels if rows.height > 1 else ():
        if rows[str(at)].n_unique() > 1 and (question := _in_column(plan, rows, at, labels)):
            yield question


def _in_column(plan: Plan, rows: pl.DataFrame, at: int, labels: Sequence[int]) -> Question | None:
    kind, match = plan.contract, plan.layout.match
    assert isinstance(kind, ExtractKind)
    cell = ["incurred_date", "paid_date", "issue_month"] if kind is CLAIMS else [*kind.identity, kind.dated_by]
    cell = ["claim_id", "paid_date"] if kind is CLAIMS and plan.has_claim_ids else list(dict.fromkeys(cell))
    segments = [str(other) for other in match.columns.get("segment", ()) if other != at]
    cell = [*(name for name in cell if name != "segment"), *segments]
    finest = list(dict.fromkeys([*cell, *(str(other) for other in labels if other != at)]))
    header, key = match.label(at), match.key(at)
    # A grand total may span the segments, and a subtotal only the rows that share its other labels.
    for keys in [cell] if plan.has_claim_ids else {tuple(one): one for one in (cell, finest)}.values():
        for code, tied, groups, amounts, several, varies, alone in _ties(rows, str(at), keys):
            says_total = bool(re.search(_SAYS_TOTAL, code) or (REVENUE.search(header) and code.lstrip("0") == "1"))
            # Any two rows may be equal, so a blank or an `All` must be the sum of several.
            is_named = says_total or bool(several and _MAY_BE_TOTAL.search(code))
            is_enough = amounts >= GROUPS_TO_BELIEVE and tied >= SHARE_TO_BELIEVE * groups
            if (is_named and (is_enough or tied == groups)) or (is_enough and varies):
                drop = {"drop": {key: [code]}}
                lost = f"; {alone:,} more have no parts beside them, and would be lost" if alone else ""
                return Question(
                    "totals",
                    f"{_rows_with(code, header)} equal the sum of the other rows beside them, so they seem to be "
                    f"totals, counted twice. To leave them out, {setting(drop)}.",
                    f"{tied:,} of {groups:,} such sums tie{lost}",
                    {} if alone else drop,
                    is_strong=is_named and is_enough and not alone,
                )
    names = rows[str(at)].unique().sort()
    if not plan.has_claim_ids and (code := _sum_of_others(rows, str(at), cell)) is not None:
        return _of_some(code, header, key)
    if len(names) <= MOST_CODES and (kept := _one_measure(names.to_list())):
        keep = {"keep": {key: [kept]}}
        finding = f"Its rows under {header} seem to be different measures of the same thing, and are added up."
        return Question("totals", f"{finding} To read one, {setting(keep)}.")
    for code in names.filter(names.str.contains(_SAYS_TOTAL)) if not plan.has_claim_ids else ():
        drop = {"drop": {key: [code]}}
        if _sums_some(rows, str(at), code, cell):
            return _of_some(code, header, key)
        # A total of rows that the file does not all have ties to nothing, so its name is all there is to go by.
        if at not in match.columns.get("segment", ()) and re.search(r"(?i)total\W*$", code):
            return Question("totals", f"{_rows_with(code, header)} may be totals. If they are, {setting(drop)}.")
    return None


def _of_some(code: str, header: str, key: str) -> Question:
    drop = {"drop": {key: [code]}}
    finding = f"{_rows_with(code, header)} equal the sum of some other rows. To leave them out, {setting(drop)}."
    return Question("totals", finding, settings=drop)


def _one_measure(codes: Sequence[str]) -> str | None:
    """The code to keep, where the others are a budget, or the same amounts on another basis."""
    for wanted, rivals in _MEASURES:
        kept = [code for code in codes if re.fullmatch(wanted, code, re.IGNORECASE)]
        if kept and any(re.fullmatch(rivals, code, re.IGNORECASE) for code in codes):
            return kept[0]
    return None


def _sum_of_others(rows: pl.DataFrame, label: str, keys: Sequence[str]) -> str | None:
    """A code that regression shows to be the plain sum of two or more others, which do not move in step."""
    codes = rows[label].unique().sort()
    if not 3 < len(codes) <= MOST_CODES:
        return None
    places = rows.select(group=pl.struct(keys).hash().rank("dense") - 1, code=pl.col(label).rank("dense") - 1)
    table = np.zeros((places["group"].n_unique(), len(codes)))
    np.add.at(table, tuple(places.to_numpy().T.astype(int)), rows["amount"].to_numpy())
    for at, code in enumerate(codes) if len(table) > len(codes) else ():
        others = np.delete(table, at, axis=1)
        parts = others[:, np.linalg.lstsq(others, table[:, at])[0].round(2) == 1]
        if parts.shape[1] > 1 and np.abs(parts.sum(axis=1) - table[:, at]).max() < 0.01 * parts.shape[1] + 0.001:
            sizes = np.linalg.svd(parts, compute_uv=False)
            if sizes[1] > 0.001 * sizes[0] and np.count_nonzero(table[:, at]) >= GROUPS_TO_BELIEVE:
                return str(code)
    return None


def _sums_some(rows: pl.DataFrame, label: str, code: str, keys: Sequence[str]) -> bool:
    """Whether a run of the codes next to this one, in the file's order, sums to it in every group that has it."""
    codes = rows.sort("row")[label].unique(maintain_order=True).to_list()
    at = codes.index(code)
    runs = [codes[first:at] for first in range(max(at - LONGEST_RUN, 0), at - 1)]
    runs += [codes[at + 1 : last] for last in range(at + 3, min(at + LONGEST_RUN, len(codes)) + 1)]
    total = _AMOUNT.filter(pl.col(label) == code).sum()
    misses = [
        (_AMOUNT.filter(pl.col(label).is_in(run)).sum() - total).abs().alias(str(n)) for n, run in enumerate(runs)
    ]
    groups = rows.group_by(keys).agg(*misses, total=total).filter(pl.col("total") != 0)
    return any((groups[str(n)] < 0.05).all() for n in range(len(runs))) and groups.height > 0


def _ties(rows: pl.DataFrame, label: str, keys: Sequence[str]) -> list[tuple[Any, ...]]:
    """For each code that ever equals the sum of the others in its group: how often, and how it could be chance.

    A made-up book that splits every amount 50, 30 and 20 would tie too, so `varies` says whether the parts' shares do.
    """
    grouped = rows.select(label, "amount", group=pl.struct(keys).hash())
    if grouped["group"].n_unique() == rows.height:
        return []
    parts = grouped.lazy().group_by(label, "group").agg(_AMOUNT.sum(), pl.len())
    size, whole = pl.len().over("group"), _AMOUNT.sum().over("group")
    is_whole_dollars = (_AMOUNT.round() == _AMOUNT).all() & (_AMOUNT.abs() > 1000)
    ties = (2 * _AMOUNT - whole).abs() <= size * pl.when(is_whole_dollars).then(0.5).otherwise(HALF_A_CENT)
    parts = parts.with_columns(
        others=pl.sum("len").over("group") - pl.col("len"),
        size=size,
        ties=ties,
        share=(_AMOUNT.min().over("group") / _AMOUNT).round(2),
    )
    beside, tied = pl.col("size") > 1, pl.col("ties") & (pl.col("size") > 1)
    found = (
        parts.filter(_AMOUNT != 0)
        .group_by(label)
        .agg(
            tied=tied.sum(),
            groups=beside.sum(),
            amounts=_AMOUNT.filter(tied).n_unique(),
            several=(tied & (pl.col("others") > 1)).any(),
            varies=pl.col("share").filter(tied & (pl.col("size") > 2)).n_unique() >= GROUPS_TO_BELIEVE,
            alone=(~beside).sum(),
        )
    )
    return found.filter(pl.col("tied") > 0).sort("tied", label, descending=True).collect(engine="in-memory").rows()


def _rows_with(code: str, header: str) -> str:
    return f'Its rows with {header} "{code}"' if code else f"Its rows with no {header}"
