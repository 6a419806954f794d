"""The balance sheet."""

from collections.abc import Iterator

import polars as pl

from schemas.balances import declared_balances
from schemas.balances.contracts import CONTRACT_RESERVE
from schemas.checks.balance_sheet import RESERVE_BELOW_CLAIMS
from schemas.money import HALF_A_CENT
from schemas.results.checks import Finding, findings_table
from schemas.results.table import Tables
from tasks.balances import contract_reserves
from tasks.inputs import Inputs
from tasks.versions.openings import Openings

ITEM = ["segment", "item"]


def draw_balance_sheet(inputs: Inputs, earlier: Openings, estimates: Tables, by_block: Tables | None = None) -> Tables:
    """`by_block` has the estimates summed to the level of the contract reserves, where that is another."""
    reserves = contract_reserves(earlier, by_block or estimates).filter(month=inputs.month)
    parts = [*_declared_items(estimates), _reserve_items(reserves)]
    return {
        "balance_sheet": _with_openings(pl.concat(parts, how="diagonal"), earlier),
        "checks": findings_table(_warnings(reserves)),
    }


def _declared_items(estimates: Tables) -> Iterator[pl.DataFrame]:
    for item, balance in declared_balances().items():
        if balance.source and balance.source[0] in estimates:
            table, column = balance.source
            amounts = estimates[table].group_by("segment").agg(amount=pl.col(column).sum().cast(pl.Float64))
            yield amounts.filter((pl.col("amount") != 0) | balance.shown_at_nil).with_columns(
                item=pl.lit(item), category=pl.lit(balance.category.name), side=pl.lit(balance.side), booked=True
            )


def _reserve_items(reserves: pl.DataFrame) -> pl.DataFrame:
    return reserves.select(
        "segment",
        "booked",
        "amount",
        item="reserve",
        category=pl.lit(CONTRACT_RESERVE.name),
        side=pl.lit("liability"),
        note=pl.when("includes_claim_reserve").then(pl.lit("Less the unpaid claims, which are shown on their own.")),
    )


def _with_openings(sheet: pl.DataFrame, earlier: Openings) -> pl.DataFrame:
    """A booked row opens at what was booked, so that the changes add up to the entry that the ledger needs."""
    if not earlier.last_month_closed:
        return sheet.with_columns(opening=pl.lit(None, pl.Float64), change=pl.lit(None, pl.Float64))
    last = earlier.last_month("balance_sheet")
    was_booked = last.filter("booked")
    released = (
        was_booked.filter(pl.col("amount") != 0)
        .join(sheet.filter("booked"), on=ITEM, how="anti")
        .select(*ITEM, "category", "side", "booked", amount=0.0, note=pl.lit("Booked last month, and now released."))
    )
    # Where last month has both kinds of row, the booked one is a release and the other has the basis's figure.
    was_shown = last.sort("booked").unique(ITEM, keep="first")
    return (
        pl.concat([sheet, released], how="diagonal")
        .join(was_booked.select(*ITEM, was_booked="amount"), on=ITEM, how="left")
        .join(was_shown.select(*ITEM, was_shown="amount"), on=ITEM, how="left")
        .with_columns(opening=pl.when("booked").then(pl.col("was_booked").fill_null(0.0)).otherwise("was_shown"))
        .with_columns(change=pl.col("amount") - pl.col("opening"))
        .drop("was_booked", "was_shown")
    )


def _warnings(reserves: pl.DataFrame) -> Iterator[Finding]:
    short = reserves.filter(
        "booked", "includes_claim_reserve", pl.col("unpaid_claims") - pl.col("stated") >= HALF_A_CENT
    )
    for segment, basis, stated, unpaid in short.select("segment", "reserve", "stated", "unpaid_claims").rows():
        message = (
            f"The {basis} reserve of {stated:,.2f} should hold the unpaid claims, but those are {unpaid:,.2f}. "
            "The unpaid claims are booked in full, and no contract reserve."
        )
        yield RESERVE_BELOW_CLAIMS.failed(segment, message, amount=unpaid - stated)
