"""The setting that would mend a file's bad rows, where their faults point to one."""

import re
from collections.abc import Callable
from datetime import date, timedelta

from schemas.columns import form_of
from schemas.extracts.claims import CLAIMS
from schemas.wording import toml_lines
from tasks.extracts.faults import Rejects
from tasks.extracts.questions.question import setting
from tasks.extracts.refusal import UnreadableError, only_months
from tasks.extracts.stages.plan import Plan
from tasks.extracts.table.advice import hint_for, year_and_month
from tasks.extracts.table.triangle_axes import ask_for_first_month
from tasks.extracts.values.date_forms import is_date
from tasks.extracts.values.day_numbers import FORMATS, lag_number, long_period
from tasks.extracts.values.numbers import OVERPUNCHED

LIKELY_YEARS = (40, 2)
"""How far before and after today the dates of an extract can be expected."""


def with_remedy(rejects: Rejects, headline: str, plan: Plan) -> UnreadableError:
    labels, remedies, settings = plan.layout.labels, [], dict[str, object]()
    causes = {name: [cause for column, cause in rejects.causes if column == label] for name, label in labels.items()}
    formats: dict[str, list[str]] = {}
    for name in labels:
        form, values = form_of(plan.contract.columns[name]), _values(plan, name)
        if not values or not any(cause.startswith("unreadable") for cause in causes[name]):
            continue
        if form == "money" and any(re.fullmatch(OVERPUNCHED, value) for value in values):
            settings["implied_decimals"] = 2
            remedies.append(
                f"Its amounts have overpunched signs. If they are in cents, {setting({'implied_decimals': 2})}; "
                "if in whole dollars, set scale = 1."
            )
        elif form in ("day", "month") and name != plan.layout.match.lag_gives and _are_no_dates(values):
            if parts := year_and_month(plan.layout.match, plan.layout.sample, hint_for(name)):
                settings["columns"] = {name: parts}
                remedies.append(f"Its year and month are in two columns: {setting({'columns': {name: parts}})}.")
            elif period := _most(long_period, values):
                return only_months(f"its {labels[name]} is in {period}")
            elif _most(lambda text: lag_number(text) is not None, values) and not plan.source.first_month:
                return ask_for_first_month(f"the months in {labels[name]}")
            elif fitting := _formats_that_fit(values):
                formats[name] = fitting
    # Another column in the same form may have passed for a spreadsheet's serial numbers.
    for name in (name for name in labels if form_of(plan.contract.columns[name]) in ("day", "month")):
        seen = {one for fitting in formats.values() for one in fitting}
        if name not in formats and (alike := [one for one in _formats_that_fit(_values(plan, name)) if one in seen]):
            formats[name] = alike
    lines = toml_lines(settings)
    if formats:
        chosen = {name: fitting[0] if len(fitting) == 1 else "?" for name, fitting in formats.items()}
        options = " or ".join(dict.fromkeys(f'"{one}"' for fitting in formats.values() for one in fitting))
        unsure = f"  # {options}" if "?" in chosen.values() else ""
        lines = "\n".join(filter(None, [lines, toml_lines({"date_format": chosen}) + unsure]))
        remedies.append(f"Its dates are numbers that can be read as {options}: {setting({'date_format': chosen})}.")
    remedies += _for_claims(plan, causes) if plan.contract is CLAIMS and not plan.triangle else []
    return rejects.refusal(headline, lines, "\n".join(remedies))


def _for_claims(plan: Plan, causes: dict[str, list[str]]) -> list[str]:
    remedies = []
    if "paid in a month before it was incurred" in causes["paid_date"]:
        remedies.append(
            "If these are paid ahead, as capitation is, set paid_in_advance = true in its source. "
            "If the two dates are the wrong way round, name them under columns."
        )
    for name, what in (("paid_date", "have not been paid"), ("paid_amount", "pay nothing")):
        at = plan.layout.match.columns[name]
        if "missing" in causes[name] and len(at) == 1 and _values(plan, name):
            drop = {"drop": {plan.layout.match.key(at[0]): [""]}}
            remedies.append(f"If the rows with no {plan.layout.labels[name]} {what}, {setting(drop)}.")
    return remedies


def _values(plan: Plan, name: str) -> list[str]:
    at, width = plan.layout.match.columns[name][0], 0 if plan.triangle else len(plan.layout.match.headers)
    texts = (cells[at].strip() for cells in plan.layout.sample if len(cells) > max(at, width - 1))
    return [text for text in texts if re.search("[1-9]", text) or (text == "0" and plan.triangle)]


def _are_no_dates(values: list[str]) -> bool:
    """Some numbers of any form pass for a spreadsheet's."""
    return not any(is_date(value) and not re.fullmatch(r"\d{5,6}", value) for value in values)


def _most(test: Callable[[str], object], values: list[str]) -> object:
    found = [result for result in map(test, values) if result]
    return found[0] if 2 * len(found) > len(values) else None


def _formats_that_fit(values: list[str]) -> list[str]:
    numbers = [value for value in values if value[0].isdigit() and set(value) != {"9"}]
    before, after = (timedelta(365 * years) for years in LIKELY_YEARS)
    return [
        name
        for name, numbering in FORMATS.items()
        if numbers and all((day := numbering.day_of(one)) and -before < day - date.today() < after for one in numbers)
    ]
