"""The figures that follow an edit: the book's totals, and all that the page shows of one segment."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import polars as pl

from flows.what_if import Valued
from reserving.arrays import divide
from reserving.balance_sheet import IS_RESERVE
from reserving.completion import ratios_used
from runout.review.about_edits import about_edit
from runout.review.desk import Desk, reserves
from runout.review.edits import Edit
from schemas.errors import BookError
from schemas.months import add_months
from schemas.results.table import Tables
from schemas.segments import ANY, SegmentIndex
from schemas.settings.ibnr import Ibnr
from schemas.settings.patterns import GATHERED, as_json
from schemas.settings.segmentation import BOOK
from tasks.checks.movements import check_cost, check_liability
from tasks.inputs import Inputs
from tasks.reports.page_data import METHOD_MONTHS, MONTHS_SHOWN
from tasks.reports.wording import label, way_name
from tasks.roll_ups.membership import parts_of, usual_ways

RATIO_MONTHS, RATIO_LAGS = 13, 9
View = dict[str, Any]


def figures(desk: Desk, edits: Sequence[Edit], segment: str | None) -> View:
    valued, effects = desk.value(edits)
    sheet, total = valued.tables["balance_sheet"].filter("booked"), reserves(valued)
    held = sheet.filter(IS_RESERVE)
    others = [_other_balances(one.tables["balance_sheet"]) for one in (valued, desk.what_if.first)]
    return {
        "total": total,
        "moved": total - reserves(desk.what_if.first),
        "change": None if held["change"].has_nulls() else held["change"].sum(),
        "others": [[label(name), now, now - others[1].get(name, 0.0)] for name, now in others[0].items()],
        "effects": effects,
        "about": [about_edit(edit, edits, desk.what_if.inputs.assumptions, valued.claims.inputs) for edit in edits],
        "held": held.group_by("segment").agg(pl.col("amount").sum()).rows(),
        "segment": None if segment is None else _segment(desk, valued, segment),
    }


def _other_balances(sheet: pl.DataFrame) -> dict[str, float]:
    """The two kinds of reserve, where one may offset the other; then the other balances that follow the claims."""
    booked = sheet.filter("booked").sort("category", "item")
    kinds = booked.filter(IS_RESERVE).group_by("category", maintain_order=True).agg(pl.col("amount").sum())
    others = booked.filter(pl.col("category").is_in(["reinsurance", "rebates"])).group_by("item", maintain_order=True)
    return dict(kinds.rows() * (kinds.height > 1) + others.agg(pl.col("amount").sum()).rows())


def _segment(desk: Desk, valued: Valued, name: str) -> View:
    if name not in valued.claims.places:
        raise BookError(f'The month has no segment "{name}".')

    def own(table: str, months: int | None = None) -> pl.DataFrame:
        rows = valued.tables[table].filter(segment=name)
        return rows.filter(pl.col("incurred_month") > add_months(desk.month, -months)) if months else rows

    def per(amount: str) -> list[pl.Expr]:
        bases = {"pmpm": pl.col("members"), "loss_ratio": pl.col("premium")}
        return [pl.when(base > 0).then(pl.col(amount) / base).alias(rate) for rate, base in bases.items()]

    months = own("ibnr", MONTHS_SHOWN).sort("incurred_month").with_columns(per("incurred"))
    estimates = own("ibnr_methods", METHOD_MONTHS).join(
        months.select("incurred_month", "members", "premium"), "incurred_month"
    )
    hindsight = desk.what_if.first.tables["hindsight"].filter(segment=name).sort("prior_month")
    tables = {
        "ibnr": months,
        "triangle": own("triangle", MONTHS_SHOWN).sort("incurred_month", "lag").select(pl.col("paid").cast(pl.Float64)),
        "completion_factors": own("completion_factors").sort("lag"),
        "overrides": own("overrides").sort("number"),
        "hindsight": hindsight.tail(MONTHS_SHOWN),
    }
    settings = valued.claims.inputs.assumptions.get(Ibnr, name)
    return {
        "name": name,
        "tables": {table: rows.rows(named=True) for table, rows in tables.items()},
        "estimates": estimates.with_columns(per("incurred")).rows(named=True),
        "methods": _methods(desk, own("ibnr_methods"), hindsight).rows(named=True),
        "unpaid": own("ibnr")["ibnr"].sum(),
        "note": own("method_notes")["note"].first(),
        "warnings": _warnings(desk, valued, name),
        "settings": settings.model_dump(mode="json"),
        "origins": _origins(valued.claims.inputs, name),
        "ratios": _ratios(valued, name),
        "scopes": _scopes(desk, name),
        "roll_ups": _roll_ups(desk, valued, name),
    }


def _warnings(desk: Desk, valued: Valued, name: str) -> list[str]:
    """Those about its estimate, its cost and its liability follow the edits. The rest are as saved."""

    def following(one: Valued) -> list[str]:
        inputs = replace(one.claims.inputs, segments=(name,))
        own = {table: one.tables[table].filter(segment=name) for table in ("ibnr", "claim_liability")}
        jumps = [*check_cost(inputs, own), *check_liability(inputs, desk.what_if.earlier, own)]
        return _messages(one.claims.tables, name) + [found.message for found in jumps if found.status == "failed"]

    first = desk.what_if.first
    saved = _messages(first.tables, name)
    if valued is first:
        return saved
    was = following(first)
    return [*(message for message in saved if message not in was), *following(valued)]


def _messages(tables: Tables, name: str) -> list[str]:
    return tables["checks"].filter(segment=name, status="failed")["message"].to_list()


def _origins(inputs: Inputs, name: str) -> dict[str, View]:
    """For each overridden month, the close and the segment or pattern that its override is written for."""
    assumptions = inputs.assumptions
    found: list[tuple[View, str | None]] = [(entry, name) for entry in as_json(assumptions.get(Ibnr, name))[GATHERED]]
    if assumptions.patterns:
        choices = assumptions.patterns.choices(Ibnr.section, name, as_json(assumptions.get(Ibnr)))
        found = [(one.value, one.pattern) for one in choices if one.key == GATHERED]
    return {entry["incurred_month"]: {"close": entry["valuation_month"], "scope": scope} for entry, scope in found}


def _methods(desk: Desk, estimates: pl.DataFrame, hindsight: pl.DataFrame) -> pl.DataFrame:
    """Each method's total, and how its estimates at earlier closes compare with their recast. Best first."""
    recast = hindsight.filter(pl.col("note").is_null()).select("segment", "recast", valuation_month="prior_month")
    miss, whole = pl.col("ibnr") - pl.col("recast"), pl.col("recast").sum()
    record = (
        desk.earlier_estimates.join(recast, ["segment", "valuation_month"])
        .group_by("method")
        .agg(
            closes=pl.len(),
            bias=pl.when(whole > 0).then(miss.sum() / whole),
            error=pl.when(whole > 0).then(miss.abs().sum() / whole),
        )
    )
    totals = estimates.group_by("method").agg(pl.col("ibnr").sum(), pl.col("booked").any())
    return totals.join(record, "method", how="left").sort("error", "ibnr", "method", nulls_last=True)


def _ratios(valued: Valued, name: str) -> list[View]:
    """The latest months' completion ratios, on the payments that the factors come from."""
    basis, row = valued.claims.places[name]
    source, row = (basis.pool, 0) if basis.pool else (basis.triangles, row)
    paid, used = source.cumulative[row], ratios_used(source, basis.settings)
    ratios = divide(paid[:, :-1], paid[:, 1:], np.nan)
    return [
        {
            "month": source.months[at],
            "cells": [[ratios[at, lag], bool(used[at, lag])] for lag in range(min(source.size - 1 - at, RATIO_LAGS))],
        }
        for at in range(max(source.size - RATIO_MONTHS, 0), source.size - 1)
    ]


def _scopes(desk: Desk, name: str) -> list[tuple[str | None, int]]:
    """The segment, each pattern above it and the book, with the number of segments that each covers."""
    inputs = desk.what_if.inputs
    dimensions = inputs.assumptions.dimensions
    choices = product(*((value, ANY) for value in dimensions.values(name))) if dimensions else [(name,)]
    patterns = [one for one in dict.fromkeys(map(dimensions.join, choices)) if dimensions.stars(one) < dimensions.size]
    patterns.sort(key=dimensions.stars)
    index = SegmentIndex(dimensions, inputs.segments)
    return [*((one, len(index.beneath(one))) for one in patterns), (None, len(inputs.segments))]


def _roll_ups(desk: Desk, valued: Valued, name: str) -> list[tuple[str, float, float]]:
    """The segment and each roll-up that it is in: a name, the reserves, and how far the edits have moved them."""
    segments = desk.what_if.first.tables["segments"]
    now, was = (one.tables["balance_sheet"].filter("booked", IS_RESERVE) for one in (valued, desk.what_if.first))
    ways = [way for way in usual_ways(segments) if way != (BOOK,)]
    groups = [(name, [name])]
    if ways:
        parts = parts_of(segments, {*now["segment"], *was["segment"]}, ways)
        for way, value, roll_up in parts.filter(segment=name).select("rolled_up_by", "name", "roll_up").rows():
            groups.append((f"{way_name(way)}: {value}", parts.filter(roll_up=roll_up)["segment"].to_list()))
    lines = []
    for title, names in groups:
        after, before = (float(rows.filter(pl.col("segment").is_in(names))["amount"].sum()) for rows in (now, was))
        lines.append((title, after, after - before))
    return lines
