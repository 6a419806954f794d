"""Refusals about a file's columns, each with the settings that would resolve it."""

import re
from collections.abc import Mapping, Sequence

from schemas.columns import form_of
from schemas.extracts.kind import InputContract
from schemas.wording import toml_text, toml_value
from tasks.extracts.formats.grid import Grid
from tasks.extracts.formats.ranges import letters_of
from tasks.extracts.refusal import UnreadableError
from tasks.extracts.table.headers import Match, filled_cells, header_key
from tasks.extracts.table.triangle_headers import LAG_HEADER
from tasks.extracts.values.date_forms import is_date
from tasks.extracts.values.day_numbers import long_period

# Abbreviations that are good enough for a suggestion, which a person will read, but not for loading.
_HINTS = {
    "incurred_date": r"inc|serv|svc|srvc|dos|from|fill|loss|admi|accid|origin",
    "paid_date": r"paid|pd|pay|pmt|ch(ec)?k|proc|cycle|post|efctv",
    "paid_amount": r"paid|pd|pay|pmt|net|^am(oun)?t$",
    "claim_id": r"(claim|clm).*(id|no|num|nbr|uniq|key)$|^(icn|tcn|dcn)$",
    "earned_premium": r"prem|revenue",
    "members": r"mem|mbr|lives|enrol|^mm",
    "member_id": r"mem|mbr|pat|bene",
    "start_date": r"start|eff|from|beg",
    "end_date": r"end|term|thru|stop",
}
_AGAINST = {
    "paid_amount": r"mem|mbr|pat|bene|co.?pay|coins|deduct|cob|other|prior|prmry|allow|bill|unpaid|lag|days|count|cnt"
    r"|year|yr|mo(nth)?$|payer|payee|status|type|code|(\b|_)(id|no|num|nbr|cd)$",
    "members": r"(\b|_)(id|no|num|nbr|key)$|[a-z](?-i:Id|ID)$|prem|pmpm|paid|amount|amt|share",
    "claim_id": r"line|orig|prev|prior|mem|mbr|prov",
}
_YEAR, _MONTH = re.compile(r"(?i)year|yr|yy"), re.compile(r"(?i)month|mth|mo\b|mo_|mm")


def lacking_columns(match: Match, sample: Sequence[Sequence[str]], contract: InputContract) -> UnreadableError:
    """What was taken for the header may be a row of data, so only the terminal sees it."""
    guesses = {name: _guess(name, match, sample, contract) for name in match.lacking}
    # These are optional, so a section that left them out would lose them quietly.
    for name in ("claim_id",) if contract.name == "claims" else contract.needs_one_of:
        if name not in (*match.columns, *guesses) and hint_for(name):
            found = _guess(name, match, sample, contract)
            guesses |= {} if found in ("?", *guesses.values()) else {name: found}
    lags = [header.strip() for header in match.headers if LAG_HEADER.fullmatch(header_key(header))]
    if lags and guesses.get("paid_date") == "?":
        guesses["lag"] = guesses.pop("paid_date")
    headers = [match.label(at) for at, header in enumerate(match.headers) if header.strip()]
    return UnreadableError(
        f"it has no column {', '.join(match.lacking.values())}. "
        "Name its headers under columns in its source: `runout check` prints the section.",
        settings=_mapping(match, guesses)
        + (f"  # lag may be {toml_text(lags[0])}, if that counts months" if "lag" in guesses else ""),
        shown=f"Its headers seem to be: {', '.join(header[:40] for header in headers[:300]) or 'none'}",
    )


def rival_columns(match: Match) -> UnreadableError:
    ambiguities = (
        f"{name} could be {' or '.join(f'{match.label(at)} (column {at + 1})' for at in found[:5])}"
        for name, found in match.rivals.items()
    )
    return UnreadableError(
        f"{'; '.join(ambiguities)}. Choose one, by header or number, under columns in its source.",
        settings=_mapping(match, dict.fromkeys(match.rivals, "?")),
    )


def undeclared_triangle(sheets: Sequence[str]) -> UnreadableError:
    sheet = f"sheet = {toml_text(sheets[0])}  # of {', '.join(map(toml_text, sheets))}\n" if len(sheets) > 1 else ""
    return UnreadableError(
        'it looks like a lag triangle. Set triangle = "incremental" or "cumulative" in its source.',
        settings=f'{sheet}triangle = "?"  # "incremental" or "cumulative"',
    )


def second_table(row: int, top: int, bottom: int, width: int) -> UnreadableError:
    cells = f'range = "A{top}:{letters_of(width - 1)}{bottom}"'
    return UnreadableError(
        f"a second triangle starts at row {row}. Set {cells} in its source to read the first alone. "
        "If the other holds other claims, give it a source of its own, with its range.",
        settings=cells,
    )


def by_long_periods(match: Match, sample: Sequence[Sequence[str]]) -> str | None:
    """Whether a table with no month or day in it has a column, or headers, of years or quarters."""
    rows = [cells for cells in sample[:5] if any(map(str.strip, cells))]
    is_dated = any(is_date(cell) and not cell.isdecimal() for cells in rows for cell in cells)
    if not rows or (is_dated and not match.is_wide) or any(map(_MONTH.search, match.headers)):
        return None
    columns = [filled_cells(rows[:3], at) for at in match.columns.get("incurred_date") or range(len(match.headers))]
    found = ({*map(long_period, texts)} for texts in columns if len(texts) > 1)
    return next((one.pop() for one in found if len(one) == 1 and None not in one), None)


def unsplit_lines(grid: Grid, contract: InputContract) -> UnreadableError | None:
    """Text that no known separator divides."""
    lines = [cells[0] for cells in grid.head if len(cells) == 1 and len(cells[0]) > 15]
    if grid.separator is None or 2 * len(lines) <= len(grid.head):
        return None
    counts = {sign: {line.count(sign) for line in lines[:20]} for sign in set(lines[0]) if not sign.isalnum()}
    even = [sign for sign, seen in counts.items() if len(seen) == 1 and min(seen) > 1 and sign not in '-/._"']
    if len(even) == 1 and even[0] * 2 not in lines[0] + lines[-1]:
        separator = f"separator = {toml_text(even[0])}"
        return UnreadableError(
            f"its fields have an unusual separator. Set {separator} in its source.", settings=separator
        )
    fields = ", ".join(f'{name} = ["?", "?"]' for name in (*contract.required, *contract.needs_one_of[:1]))
    return UnreadableError(
        "no separator divides its lines. If it has fixed-width records, give each field's first and last character "
        "under fixed_width in its source, or name a preset. Otherwise set separator.",
        settings=f"fixed_width = {{ {fields} }}",
    )


def year_and_month(match: Match, sample: Sequence[Sequence[str]], hint: str) -> list[str] | None:
    """The two headers that give a date between them."""
    fitting = [at for at, header in enumerate(match.headers) if re.search(hint, header, re.IGNORECASE)]
    years = [at for at in fitting if {*map(long_period, filled_cells(sample[:3], at))} == {"years"}]
    months = [
        at
        for at in fitting
        if _MONTH.search(match.headers[at]) and all(is_date(f"2024-{text}") for text in filled_cells(sample[:3], at))
    ]
    if len(years) == len(months) == 1 and _YEAR.search(match.headers[years[0]]):
        return [match.headers[at].strip() for at in (*years, *months)]
    return None


def hint_for(name: str) -> str:
    return _HINTS.get(name, "")


def _mapping(match: Match, open_columns: Mapping[str, object]) -> str:
    found = {**match.columns, **match.dimensions}
    if match.dimensions:
        found["segment"] = ()
    known = {name: match.headers[at[0]].strip() for name, at in found.items() if len(at) == 1}
    known.pop(match.lag_gives or "", None)
    return f"columns = {toml_value({name: header for name, header in {**known, **open_columns}.items() if header})}"


def _guess(name: str, match: Match, sample: Sequence[Sequence[str]], contract: InputContract) -> str | list[str]:
    """The one free header that hints at the column and has values of its form."""
    taken = {at for found in match.columns.values() for at in found}
    form, fitting = form_of(contract.columns[name]) if name in contract.columns else "text", []
    for at, header in enumerate(match.headers):
        values = filled_cells(sample[:5], at)
        # An amount can pass for a date's serial number, and a date in an unusual form for an amount.
        dated = bool(values) and all(map(is_date, values))
        said_dated = bool(re.search(r"(?i)date|(\b|_)dt\b|_dt_", header))
        if form in ("day", "month"):
            fits = dated or (said_dated and all(map(str.isdecimal, values)))
        else:
            is_bare = all(re.fullmatch(r"\d{5}(\.\d+)?", value) for value in values)
            fits = not said_dated and (
                form == "text" or (any(map(str.isdigit, "".join(values))) and (is_bare or not dated))
            )
        is_hinted = re.search(hint_for(name), header, re.IGNORECASE)
        if fits and at not in taken and is_hinted and not re.search(_AGAINST.get(name, "$^"), header, re.IGNORECASE):
            fitting.append(header.strip())
    if not fitting and form in ("day", "month"):
        return year_and_month(match, sample, hint_for(name)) or "?"
    return fitting[0] if len(fitting) == 1 else "?"
