"""What the list of changes says of each: what it replaces, and where it does less or more than it seems to."""

from collections.abc import Sequence
from typing import Any

from runout.review.edits import EXCLUSIONS, SHARES, Edit, typed
from schemas.months import format_month
from schemas.settings.assumptions import Assumptions
from schemas.settings.ibnr import Ibnr
from schemas.settings.patterns import as_json
from schemas.wording import first_few
from tasks.claims.warnings import unused_settings
from tasks.inputs import Inputs


def about_edit(edit: Edit, edits: Sequence[Edit], saved: Assumptions, inputs: Inputs) -> dict[str, Any]:
    """`inputs` has the assumptions with all the edits. One that is `idle` gives its segments what they have."""
    names = inputs.segments if edit.scope is None else saved.dimensions.matching(edit.scope, inputs.segments)
    was, now = (assumptions.having(Ibnr, names) for assumptions in (saved, inputs.assumptions))
    is_alone = edit.kind == "setting" and sum((one.kind, one.key) == (edit.kind, edit.key) for one in edits) == 1
    return {
        "replaces": _replaces(edit, saved.get(Ibnr, edit.scope)),
        "remark": _remark(edit, edits, was, now),
        "idle": is_alone and all(getattr(one, edit.key) == typed(edit.value) for one in was.values()),
    }


def _replaces(edit: Edit, saved: Ibnr) -> str:
    if edit.kind == "setting":
        value = getattr(saved, edit.key)
        return f"{100 * value:g}%" if edit.key in SHARES and not isinstance(value, str) else str(value)
    return ", ".join(
        f"{one.item} {one.method or format(one.value, ',.10g')} for {format_month(one.incurred_month)}"
        for one in saved.overrides
        if edit.kind in ("override", "release") and one.incurred_month and edit.covers(one.incurred_month)
    )


def _remark(edit: Edit, edits: Sequence[Edit], was: dict[str, Ibnr], now: dict[str, Ibnr]) -> str:
    if apart := [name for name, settings in now.items() if not edit.holds_in(settings)]:
        named = first_few(apart, 1)
        if edit.kind == "release":
            return f"Another override of that month still holds for {named}."
        return f"Not in force for {named}: a narrower setting or a later change wins."
    included = [one.excluded for one in edits if one.kind == "include"]
    for name in now if edit.key in EXCLUSIONS else ():
        if any(one not in (*as_json(now[name])[edit.key], *included) for one in as_json(was[name])[edit.key]):
            return f"This list replaces the one that {name} had from another pattern, so those exclusions lapse."
    if edit.kind != "override" and now and all(edit.key in unused_settings(one) for one in now.values()):
        return f"The booked method makes no use of {edit.key}."
    if (edit.kind, edit.key) == ("setting", "margin") and any(one.margin_percentile for one in now.values()):
        return "margin_percentile is set too, and the greater margin is held."
    return ""
