"""Overrides by method, cost per member or loss ratio that would not do what their author means."""

from collections.abc import Iterator

import numpy as np

from reserving.booking import Booked
from reserving.overrides import EXPOSURES, estimate_by
from schemas.checks import declared_checks
from schemas.checks.claims import OVERRIDE_UNUSED
from schemas.errors import SettingsError
from schemas.months import format_month
from schemas.results.checks import Finding
from schemas.segments import SegmentIndex
from schemas.settings.ibnr import Ibnr
from schemas.settings.patterns import GATHERED, as_json
from tasks.inputs import Inputs


def refuse_shared_rates(inputs: Inputs) -> None:
    """Three categories that share their premium would, at 0.85 each, be given 255% of it."""
    assumptions = inputs.assumptions
    own = assumptions.having(Ibnr, inputs.segments)
    rated = [name for name, settings in own.items() if any(one.item in EXPOSURES for one in settings.overrides)]
    if not (rated and assumptions.patterns):
        return
    counted = {*inputs.data["premiums"].drop_nulls("members")["segment"], *inputs.data["eligibility"]["segment"]}
    members, book = SegmentIndex(assumptions.dimensions, counted), as_json(assumptions.get(Ibnr))
    heirs: dict[tuple[object, ...], str] = {}
    for segment in rated:
        sources = {"pmpm": next(iter(members.covering(segment)), segment), "loss_ratio": inputs.levels.block(segment)}
        for key, entry, pattern in assumptions.patterns.choices(Ibnr.section, segment, book):
            for item in (item for item in sources if key == GATHERED and entry.get(item) is not None):
                first = heirs.setdefault((pattern, entry["incurred_month"], sources[item]), segment)
                if first != segment:
                    heading = Ibnr.section if pattern is None else f'segments."{pattern}".{Ibnr.section}'
                    raise SettingsError(
                        f'runout.toml: {item} under [[{heading}.overrides]] would give "{first}" and "{segment}" each '
                        f'that figure on the same {EXPOSURES[item]}, of "{sources[item]}". Give each its own part.'
                    )


def hidden_overrides(inputs: Inputs) -> Iterator[Finding]:
    """Without dimensions a segment's list replaces the book's, even when all of its own entries have lapsed."""
    for one in inputs.assumptions.get(Ibnr).overrides:
        for segment, settings in inputs.assumptions.having(Ibnr, inputs.segments).items():
            if all((own.incurred_month, own.lag) != (one.incurred_month, one.lag) for own in settings.overrides):
                message = (
                    f"The book's override of {one.place} is not applied: the segment has its own list of overrides."
                )
                yield OVERRIDE_UNUSED.failed(segment, message)


def override_warnings(booked: Booked) -> Iterator[Finding]:
    """A method that is picked for a month brings its own doubts, and may leave that month to the factors."""
    basis = booked.basis
    for one, *_ in booked.overrides:
        if not (one.method and one.incurred_month) or one.method == basis.settings.method:
            continue
        estimate, month = estimate_by(basis, one.method), basis.actual.months.index(one.incurred_month)
        for row, segment in enumerate(basis.actual.segments):
            if estimate.own is not None and not np.broadcast_to(estimate.own, basis.paid.shape)[row, month]:
                message = (
                    f'"{one.method}" leaves {format_month(one.incurred_month)} to the completion factors, so its '
                    "override books the chain ladder. Raise recent_months, or give a figure."
                )
                yield OVERRIDE_UNUSED.failed(segment, message)
            elif one.method != "none":
                doubts = (doubt for doubt, about in estimate.warnings.items() if about[row])
                yield from (declared_checks()[name].failed(segment, message) for name, message in doubts)
