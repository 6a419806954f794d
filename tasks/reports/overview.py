"""The whole book's figures: what is booked, what changed and what needs attention."""

from itertools import takewhile
from typing import NamedTuple

import polars as pl

from reserving.balance_sheet import IS_RESERVE
from reserving.loss_ratios import ratio
from schemas.balances import declared_balances
from schemas.months import format_month
from schemas.sums import sum_if_given, whole_sum
from tasks.reports.change import change_lines
from tasks.reports.findings import raised_findings
from tasks.reports.wording import MONTH_NAMES, figure, label
from warehouse.reporting import Record, StoredVersion

PERIODS = ("month", "quarter", "year_to_date", "rolling_12", "inception")
OVERRIDDEN = {"incurred": ("Incurred claims", 0), "pmpm": ("Cost per member", 2), "loss_ratio": ("Loss ratio", 4)}


class Attention(NamedTuple):
    kind: str
    segment: str | None
    text: str


BALANCES = [whole_sum(name) for name in ("opening", "change", "amount")]


def in_order(column: str, first: tuple[str, ...]) -> pl.Expr:
    return pl.col(column).replace_strict(first, range(len(first)), default=len(first))


def balances(stored: StoredVersion) -> pl.DataFrame:
    """The balance sheet in reading order, without the items that open and close at nothing."""
    held = (pl.col("amount") != 0) | (pl.col("opening").fill_null(0) != 0)
    return in_reading_order(stored.table("balance_sheet").filter(held | (pl.col("item") == "ibnr")))


def in_reading_order(sheet: pl.DataFrame) -> pl.DataFrame:
    return sheet.sort(in_order("item", tuple(declared_balances())), maintain_order=True)


def booked_items(stored: StoredVersion) -> pl.DataFrame:
    """Each booked item, summed over segments."""
    return balances(stored).filter("booked").group_by("category", "side", "item", maintain_order=True).agg(BALANCES)


def subtotals(items: pl.DataFrame) -> dict[str, Record]:
    """The claim liability, and the contract reserves where any are booked."""
    totals = items.filter(IS_RESERVE).group_by("category", maintain_order=True).agg(BALANCES)
    return {row["category"]: row for row in totals.rows(named=True)}


def other_balances(items: pl.DataFrame) -> dict[str, list[Record]]:
    """The items that are not reserves, under a heading for each category and side."""
    sides = {"liability": "liabilities", "asset": "assets"}
    groups = items.filter(~IS_RESERVE).group_by("category", "side", maintain_order=True)
    return {f"{label(category)} {sides[side]}": rows.rows(named=True) for (category, side), rows in groups}


def segment_lines(stored: StoredVersion) -> pl.DataFrame:
    """One row for each segment, the largest first."""

    def held(category: str) -> pl.Expr:
        return pl.col("amount").filter(pl.col("category") == category).sum().alias(category)

    reserves = stored.table("balance_sheet").filter("booked", IS_RESERVE)
    ratios = stored.table("loss_ratios").filter(basis="restated", period="rolling_12")
    return (
        reserves.group_by("segment")
        .agg(held("claim_liability"), held("contract_reserve"), *BALANCES)
        .join(stored.table("claim_liability").select("segment", "ibnr", "p10", "p90"), "segment", how="left")
        .join(stored.table("claim_roll_forward").select("segment", "incurred_prior"), "segment", how="left")
        .join(ratios.select("segment", "loss_ratio"), "segment", how="left")
        .sort("amount", "segment", descending=[True, False])
    )


def total_line(lines: pl.DataFrame) -> Record:
    """Some segments together. Percentiles and ratios do not add, so they are left out."""
    sums = [pl.col("claim_liability", "contract_reserve", "ibnr").sum(), *BALANCES]
    return lines.select(*sums, sum_if_given("incurred_prior")).row(0, named=True)


def bridge(stored: StoredVersion, items: pl.DataFrame) -> list[tuple[str, float]]:
    """The causes of the month's change in booked reserves, which add up to it. Empty where last month is not closed."""
    reserves = items.filter(IS_RESERVE)
    if reserves["change"].has_nulls():
        return []
    if (change := stored.table("reserve_change").filter(period="month")).height:
        lines = takewhile(lambda line: not line.is_total, change_lines(change, ["month"], {"month"}))
        return [(line.label, line.amounts[0] or 0.0) for line in lines]
    # A version from before the analysis of change has only its roll-forward.
    rolled = stored.table("claim_roll_forward")
    current, prior, paid = (float(rolled[name].sum()) for name in ("incurred_current", "incurred_prior", "paid"))
    claims, contracts = (
        float(reserves.filter(category=name)["change"].sum()) for name in ("claim_liability", "contract_reserve")
    )
    accruals = float(reserves.filter(item="accruals")["change"].sum())
    month = MONTH_NAMES[stored.month.month - 1]
    others = [
        ("Accruals", accruals),
        ("Margin, expense and other", claims - accruals - (current + prior - paid)),
        ("Contract reserves", contracts),
    ]
    return [
        (f"Claims incurred in {month}", current),
        (f"Claims paid in {month}", -paid),
        ("Earlier months re-estimated", prior),
        *((cause, amount) for cause, amount in others if round(amount, 2)),
    ]


def book_loss_ratios(stored: StoredVersion) -> dict[str, dict[str, float | None]]:
    """The ratios that hold no contract reserve, by basis and period: all claims over all premium."""
    bases = ("restated", "incurred", "paid")
    rows = stored.table("loss_ratios").filter(pl.col("basis").is_in(bases))
    if not (rows["premium"] > 0).any():
        return {}
    ratios = rows.group_by("basis", "period").agg(ratio(whole_sum("claims"), pl.col("premium").sum()))
    found = {(basis, period): value for basis, period, value in ratios.rows()}
    return {basis: {period: found.get((basis, period)) for period in PERIODS} for basis in bases}


def checks(stored: StoredVersion) -> pl.DataFrame:
    """Every check, the gravest first. One that failed is a warning, or there would be no version."""
    order = (
        pl.col("status") == "passed",
        "severity",
        ~pl.col("material"),
        -pl.col("amount"),
        "segment",
        "check",
        "message",
    )
    result = pl.col("status").replace_strict({"passed": "Passed", "waived": "Waived", "failed": "Warning"})
    return stored.table("checks").sort(order).with_columns(result=result)


def overrides(stored: StoredVersion) -> list[Record]:
    """Each override, with `what` it set in words, and the `places` to which its figures are read."""
    return [described_override(row) for row in stored.table("overrides").rows(named=True)]


def described_override(row: Record) -> Record:
    if row["lag"] is not None:
        return row | {"what": f"{label(row['item'])} at lag {row['lag']}", "places": 4}
    name, places = OVERRIDDEN.get(row["item"], OVERRIDDEN["incurred"])
    how = f" ({label(row['method'])})" if row["item"] == "method" else ""
    return row | {"what": f"{name} of {format_month(row['incurred_month'])}{how}", "places": places}


def attention(stored: StoredVersion, lines: pl.DataFrame) -> list[Attention]:
    """Waived blocking checks, then material warnings by the money at stake, then the largest segment's overrides."""
    raised = [Attention(one.severity, one.segment, one.text) for one in raised_findings(checks(stored)) if one.material]
    rank = {segment: place for place, segment in enumerate(lines["segment"])}
    return raised + [
        Attention(
            "override",
            row["segment"],
            f"{row['what']} overridden, moving IBNR by {figure(row['effect'], signed=True)}: {row['reason']}",
        )
        for row in sorted(overrides(stored), key=lambda row: rank.get(row["segment"], -1))
    ]
