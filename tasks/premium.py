"""Premium and exposure by month, from the premium extract and the billing extract."""

from collections.abc import Iterator

import polars as pl

from reserving.premium import WRITTEN_MONTH, earned_premium, premium_balances, premium_by_month
from reserving.premium_sources import from_one_source, stated_beyond_bills
from schemas.checks.premium import (
    MISSING_BILLING,
    NO_COLLECTIONS,
    OVERDUE_PREMIUM,
    PREMIUM_SOURCES_DIFFER,
    REPEATED_BILLS,
    RETROACTIVE_PREMIUM_NOT_COUNTED,
)
from schemas.errors import MissingInputError
from schemas.months import add_months, format_month, format_span
from schemas.results.checks import Finding, findings_table
from schemas.results.table import Tables
from schemas.settings.premium import Premium
from schemas.sums import sum_if_given
from tasks.checks.missing import REGULAR_MONTHS
from tasks.inputs import Inputs

CELL = ["segment", "month"]


def earn_premium(inputs: Inputs) -> Tables:
    """A measure that no row gives for a month stays null: missing is not zero."""
    settings = _settings(inputs)
    _require_billing(inputs, settings)
    if inputs.data["billing"].is_empty():
        return {"exposure": _exposure(inputs, _stated(inputs))}

    bills = inputs.data["billing"].join(settings, on="segment")
    billed = earned_premium(bills, inputs.month)
    balances = premium_balances(bills, inputs.month)
    earned = from_one_source(_stated(inputs), billed, settings)
    findings = [
        *_bill_warnings(bills, balances),
        *_silent_billing(inputs, bills),
        *_disagreements(inputs, bills, billed),
        *_uncounted_changes(inputs, billed, earned),
    ]
    return {
        "exposure": _exposure(inputs, earned),
        "billed_premium": premium_by_month(bills, billed, inputs.month),
        "premium_balances": balances,
        "checks": findings_table(findings),
    }


def earned_by_cohort(inputs: Inputs) -> pl.DataFrame:
    """The earned premium in `exposure`, before it is summed over `issue_month`."""
    if inputs.data["billing"].is_empty():
        return _stated(inputs)
    settings = _settings(inputs)
    billed = earned_premium(inputs.data["billing"].join(settings, on="segment"), inputs.month)
    return from_one_source(_stated(inputs), billed, settings)


def unbilled_premium(inputs: Inputs) -> pl.DataFrame:
    """What the premium extract gives beyond the bills, in the months before billing takes over."""
    stated = _by_month(_stated(inputs), "stated").join(inputs.data["billing"], on="segment", how="semi")
    settings = _settings(inputs)
    bills = inputs.data["billing"].join(stated, on="segment", how="semi").join(settings, on="segment")
    return stated_beyond_bills(stated, _by_month(earned_premium(bills, inputs.month), "billed"), settings)


def _by_month(earned: pl.DataFrame, name: str) -> pl.DataFrame:
    return earned.group_by(CELL).agg(pl.col("earned_premium").sum().cast(pl.Float64).alias(name))


def _settings(inputs: Inputs) -> pl.DataFrame:
    schema = {"segment": pl.String, "earning": pl.String, "due_limit_days": pl.Int64, "billing_from": pl.Date}
    chosen = inputs.assumptions.having(Premium, inputs.segments)
    rows = [(name, own.earning, own.due_limit_days, own.billing_from) for name, own in chosen.items()]
    return pl.DataFrame(rows, schema=schema, orient="row")


def _require_billing(inputs: Inputs, settings: pl.DataFrame) -> None:
    begun = settings.filter(pl.col("billing_from") <= inputs.month)
    if begun.height and (lacking := begun.join(inputs.data["billing"], on="segment", how="anti")).height:
        raise MissingInputError(
            f'runout.toml: [premium] billing_from applies to the segment "{min(lacking["segment"])}", '
            f"but no billing extract has a bill for it by {format_month(inputs.month)}."
        )


def _stated(inputs: Inputs) -> pl.DataFrame:
    return (
        inputs.data["premiums"]
        .drop_nulls("earned_premium")
        .select(*CELL, "issue_month", "earned_premium", accounting_month="month", source=pl.lit("premiums"))
    )


def _exposure(inputs: Inputs, earned: pl.DataFrame) -> pl.DataFrame:
    entries = [
        inputs.data["premiums"].select(*CELL, "members"),
        earned.select(*CELL, "earned_premium", "source"),
        earned.select("segment", month="accounting_month", earned_as_booked="earned_premium"),
    ]
    if inputs.data["billing"].height:
        # A segment whose only bills are for coverage still to come needs a month, to have a triangle.
        begun = pl.concat([frame["segment"] for frame in (*entries, inputs.data["lag_cells"])]).unique()
        waiting = pl.Series("segment", sorted(set(inputs.data["billing"]["segment"].unique()) - set(begun)), pl.String)
        entries.append(waiting.to_frame().with_columns(month=inputs.month))
    given = (sum_if_given(name).cast(pl.Float64) for name in ("earned_premium", "members", "earned_as_booked"))
    return pl.concat(entries, how="diagonal").group_by(CELL).agg(*given, pl.col("source").max()).sort(CELL)


def _bill_warnings(bills: pl.DataFrame, balances: pl.DataFrame) -> Iterator[Finding]:
    found = bills.group_by("segment").agg(
        pl.col("repeated").abs().sum(), pl.col("due_limit_days").first(), payments=pl.col("paid_month").count()
    )
    for row in found.join(balances, on="segment").rows(named=True):
        if row["overdue"]:
            message = (
                f"Premium of {row['overdue']:,.2f} has been due for more than {row['due_limit_days']} days, so it "
                "is not an admitted asset. It stays in earned premium until a credit writes it off."
            )
            yield OVERDUE_PREMIUM.failed(row["segment"], message, amount=row["overdue"])
        if row["repeated"]:
            message = (
                f"Bills of {row['repeated']:,.2f} are unpaid in one file, and a later file has paid bills just like "
                "them. Both are counted. If they are the same bills, add a bill_id column or resend the earlier file."
            )
            yield REPEATED_BILLS.failed(row["segment"], message, amount=row["repeated"])
        if not row["payments"]:
            message = "No bill has a paid date yet, so all that are due count as unpaid."
            yield NO_COLLECTIONS.failed(row["segment"], message, amount=row["due_unpaid"] + row["overdue"])


def _silent_billing(inputs: Inputs, bills: pl.DataFrame) -> Iterator[Finding]:
    """Earlier files go on earning and falling due, so a forgotten one leaves no empty month to notice."""
    recent = bills.group_by("segment").agg(
        pl.col(name).filter(pl.col(name) >= add_months(inputs.month, -REGULAR_MONTHS)).unique().sort()
        for name in ("booked_month", "paid_month")
    )
    usual = [add_months(inputs.month, count) for count in range(-REGULAR_MONTHS, 0)]
    for segment, booked, paid in recent.rows():
        if lacking := [name for name, months in (("booked", booked), ("paid", paid)) if months == usual]:
            message = (
                f"No bill was {' or '.join(lacking)} in {format_month(inputs.month)}, unlike each of the "
                f"{REGULAR_MONTHS} months before. If a billing extract is missing, the premium figures are wrong."
            )
            yield MISSING_BILLING.failed(segment, message)


def _uncounted_changes(inputs: Inputs, billed: pl.DataFrame, earned: pl.DataFrame) -> Iterator[Finding]:
    """This month's retroactive bills for months that the premium extract supplies, unless it has them already."""
    late = billed.filter(pl.col("month") < inputs.month, accounting_month=inputs.month)
    uncounted = (
        _by_month(late, "change")
        .join(_by_month(earned.filter(source="premiums"), "stated"), on=CELL)
        .join(_by_month(billed, "billed"), on=CELL)
        .filter(2 * (pl.col("stated") - pl.col("billed")).abs() > pl.col("change").abs(), pl.col("change") != 0)
        .sort(CELL)
    )
    for segment, months, changes in uncounted.group_by("segment").agg("month", "change").rows():
        span = format_span(months[0], months[-1])
        message = (
            f"Bills booked this month change the premium for {span} by {sum(changes):,.2f}. The premium extract "
            "supplies that coverage, so the change is in the premium balances but is not added to earned premium."
        )
        yield RETROACTIVE_PREMIUM_NOT_COUNTED.failed(segment, message, amount=sum(changes))


def _disagreements(inputs: Inputs, bills: pl.DataFrame, billed: pl.DataFrame) -> Iterator[Finding]:
    """Where both extracts cover the valuation month, they should tell of the same premium."""

    def this_month(earned: pl.DataFrame) -> dict[str, float]:
        totals = earned.filter(month=inputs.month).group_by("segment").agg(pl.col("earned_premium").sum())
        return {segment: float(total) for segment, total in totals.rows()}

    from_bills, billing = this_month(billed), set(bills.filter(inputs.month >= WRITTEN_MONTH)["segment"].unique())
    for segment, stated in this_month(_stated(inputs)).items():
        earned = from_bills.get(segment, 0.0)
        allowed = inputs.assumptions.get(Premium, segment).tolerance * abs(stated)
        if segment in billing and abs(earned - stated) > allowed:
            message = (
                f"Billing earns {earned:,.2f} for {format_month(inputs.month)} and the premium extract gives "
                f"{stated:,.2f}. Only one is counted; collections and the premium balances come from billing."
            )
            yield PREMIUM_SOURCES_DIFFER.failed(segment, message, amount=earned - stated)
