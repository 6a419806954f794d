"""Warnings of figures that moved more than they usually do, or have the wrong sign."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from schemas.checks.check import Check
from schemas.checks.claims import NEGATIVE_RESERVE
from schemas.checks.movements import COST_JUMP, LIABILITY_JUMP, PREMIUM_STOPPED, UNUSUAL_PAYMENTS
from schemas.money import HALF_A_CENT
from schemas.months import add_months, format_month
from schemas.results.checks import Finding
from schemas.results.table import Tables
from schemas.settings.checks import Checks
from schemas.wording import counted
from tasks.inputs import Inputs
from tasks.versions.openings import Openings

USUAL_MONTHS = 12
FEWEST_MONTHS = 6
# An outlier is 3.5 standard deviations out, estimated from the median absolute deviation.
OUTLYING = 3.5 * 1.4826
# Late recoveries leave old months a little negative as a matter of course.
MATERIAL_SHARE = 0.05
OWN_WARNINGS = {"claim_liability": "negative_reserve", "contract_reserve": "negative_policy_reserve"}


def check_payments(inputs: Inputs) -> Iterator[Finding]:
    """The month's payments against the last year's. A segment that paid nothing has a real zero."""
    paid = inputs.source_months.filter(kind="claims").group_by("segment", "month").agg(value=pl.col("amount").sum())
    months = pl.date_ranges("month", pl.lit(inputs.month), "1mo")
    calendar = paid.group_by("segment").agg(pl.col("month").min()).with_columns(month=months).explode("month")
    series = calendar.join(paid, on=["segment", "month"], how="left").fill_null(0.0).with_columns(units=1.0)
    yield from _against_usual(inputs, series, UNUSUAL_PAYMENTS, "payment_change", "Payments")


def check_cost(inputs: Inputs, results: Tables) -> Iterator[Finding]:
    costs = results["ibnr"].filter(pl.col("members") > 0)
    series = costs.select(
        "segment", month="incurred_month", value=pl.col("incurred") / pl.col("members"), units="members"
    )
    yield from _against_usual(inputs, series, COST_JUMP, "cost_change", "Incurred claims per member")


def check_liability(inputs: Inputs, earlier: Openings, results: Tables) -> Iterator[Finding]:
    opening = earlier.last_month("claim_liability").select("segment", usual="total").filter(pl.col("usual") >= 1)
    both = results["claim_liability"].select("segment", value="total").join(opening, on="segment")
    both = both.filter(pl.col("segment").is_in(inputs.segments))
    jumps = both.filter(_change().abs() > _limit(inputs, "liability_change"))
    for segment, total, last, change in jumps.with_columns(_change().alias("change")).rows():
        message = f"The claim liability is {total:,.2f}, {_in_words(change)} last month's {last:,.2f}."
        yield LIABILITY_JUMP.failed(segment, message, amount=total - last)
    yield from _passed(LIABILITY_JUMP, both.height - jumps.height, "The claim liability is near last month's")


def _usual_recoveries(triangle: pl.DataFrame, month: date) -> dict[str, float]:
    """A year of each segment's median month, which a one-off recovery does not move."""
    latest = triangle.filter(pl.col("paid_month") > add_months(month, -USUAL_MONTHS))
    monthly = latest.group_by("segment", "paid_month").agg(-pl.col("paid").filter(pl.col("paid") < 0).sum())
    return dict(monthly.group_by("segment").agg(USUAL_MONTHS * pl.col("paid").cast(pl.Float64).median()).rows())


def check_signs(inputs: Inputs, results: Tables) -> Iterator[Finding]:
    """A negative reserve keeps its sign. Where its own step has explained it, that is not repeated."""
    raised = results["checks"]
    explained = {category: set(raised.filter(check=check)["segment"]) for category, check in OWN_WARNINGS.items()}
    booked = results["balance_sheet"].filter(pl.col("booked"), pl.col("category").is_in(list(OWN_WARNINGS)))
    negative = booked.filter(pl.col("amount") < -HALF_A_CENT)
    for segment, category, item, amount in negative.select("segment", "category", "item", "amount").rows():
        if segment not in explained[category]:
            yield NEGATIVE_RESERVE.failed(segment, f"The booked {item} is negative: {amount:,.2f}.", amount=amount)

    warned = set(negative["segment"]).union(*explained.values())
    ibnr = pl.col("ibnr")
    below = ibnr.filter(ibnr < -HALF_A_CENT)
    by_month = results["ibnr"].group_by("segment").agg(below.sum(), months=below.len(), gross=ibnr.clip(0).sum())
    usual = _usual_recoveries(results["triangle"], inputs.month)
    for segment, amount, months, _ in by_month.filter(-ibnr > MATERIAL_SHARE * pl.col("gross")).rows():
        if segment not in warned and -amount > usual.get(segment, 0.0):
            warned.add(segment)
            where = counted(months, "incurred month")
            message = f"IBNR is negative in {where}, by {-amount:,.2f} in all. The sign is kept."
            yield NEGATIVE_RESERVE.failed(segment, message, amount=amount)
    yield from _passed(NEGATIVE_RESERVE, len(set(inputs.segments) - warned), "No booked reserve is negative")


def check_exposure(inputs: Inputs, results: Tables) -> Iterator[Finding]:
    """A segment that had premium last month and has none now, though other segments have."""
    given = results["exposure"].filter(pl.col("earned_premium").is_not_null() | pl.col("members").is_not_null())
    now, before = (set(given.filter(month=month)["segment"]) for month in (inputs.month, add_months(inputs.month, -1)))
    for segment in before - now if now else ():
        message = f"There is no premium or membership for {format_month(inputs.month)}, though there was last month."
        yield PREMIUM_STOPPED.failed(segment, message)


def _against_usual(inputs: Inputs, series: pl.DataFrame, check: Check, setting: str, what: str) -> Iterator[Finding]:
    """A value is unusual when it is far from the last year's median by the setting, and by that year's own scatter.

    A month of nothing is unusual whatever the scatter. One within half the setting of the same month a year ago is
    taken as seasonal.
    """
    value, month = pl.col("value"), pl.col("month")
    past = value.filter(month < inputs.month, month >= add_months(inputs.month, -USUAL_MONTHS))
    judged = (
        series.group_by("segment")
        .agg(
            value=value.filter(month == inputs.month).first(),
            units=pl.col("units").filter(month == inputs.month).first(),
            year_ago=value.filter(month == add_months(inputs.month, -12)).first(),
            usual=past.median(),
            scatter=(past - past.median()).abs().median(),
            months=past.len(),
        )
        .filter(value.is_not_null(), pl.col("months") >= FEWEST_MONTHS, pl.col("usual") > 0)
    )
    limit = _limit(inputs, setting)
    seasonal = ((value - pl.col("year_ago")).abs() < 0.5 * limit * pl.col("year_ago")).fill_null(False)
    outlying = ((value - pl.col("usual")).abs() > OUTLYING * pl.col("scatter")) | (value == 0)
    unusual = judged.filter(_change().abs() > limit, outlying, ~seasonal)
    when = format_month(inputs.month)
    for segment, amount, usual, units in unusual.select("segment", value, "usual", "units").rows():
        message = f"{what} for {when} are {amount:,.2f}, {_in_words(amount / usual - 1)} the usual {usual:,.2f}."
        yield check.failed(segment, message, amount=(amount - usual) * units)
    yield from _passed(check, judged.height - unusual.height, f"{what} are in their usual range")


def _change() -> pl.Expr:
    return pl.col("value") / pl.col("usual") - 1


def _limit(inputs: Inputs, setting: str) -> pl.Expr:
    limits = {name: getattr(own, setting) for name, own in inputs.assumptions.having(Checks, inputs.segments).items()}
    return pl.col("segment").replace_strict(limits, return_dtype=pl.Float64)


def _in_words(change: float) -> str:
    return f"{abs(change):.0%} {'above' if change > 0 else 'below'}"


def _passed(check: Check, segments: int, what: str) -> Iterator[Finding]:
    """One row for all the segments that passed, and none where nothing could be judged."""
    if segments:
        yield check.passed(None, f"{what} in {counted(segments, 'segment')}.")
