"""Premium bills and their payment."""

from datetime import date

import polars as pl

from schemas.columns import MONEY, column
from schemas.extracts.kind import ExtractKind, Rule
from schemas.months import add_months

TERMS = ("segment", "issue_month", "due_date", "coverage_start", "coverage_end")
KNOWN_DATE = pl.min_horizontal(pl.coalesce("booked_date", "due_date"), "paid_date")


def bills_as_known(rows: pl.DataFrame, month: date) -> pl.DataFrame:
    """The bills as they stood at a month's end, summed by their terms, `booked_month` and `paid_month`.

    A payment after the month has not happened yet. `repeated` is the amount, with no `bill_id`, that one file shows
    as unpaid and another as paid: it may be one bill counted twice.
    """
    amount, paid = pl.col("amount"), pl.col("paid_date")
    lines = rows.with_columns(credit=amount < 0, recurs=pl.col("bill_id").is_duplicated()).lazy()
    named = lines.filter(pl.col("bill_id").is_not_null())
    unnamed = lines.filter(pl.col("bill_id").is_null())
    alike = [*TERMS, "booked_date", "amount"]
    paid_elsewhere = (pl.col("load_id").filter(paid.is_not_null()).max() > pl.col("load_id")).over(alike)
    bills = pl.concat(
        [
            unnamed.with_columns(repeated=pl.when(paid.is_null() & paid_elsewhere).then(amount)),
            named.filter(~pl.col("recurs")),
            _each_bill_once(named.filter("recurs")),
        ],
        how="diagonal_relaxed",
    )
    keys = (*TERMS, "credit", "booked_month", "paid_month")
    return (
        bills.with_columns(
            booked_month=KNOWN_DATE.dt.month_start(),
            paid_month=pl.when(paid < add_months(month, 1)).then(paid.dt.month_start()),
        )
        .group_by(keys)
        .agg(pl.col("amount", "repeated").sum().cast(MONEY))
        .sort(keys)
        .collect(engine="in-memory")
    )


def _each_bill_once(lines: pl.LazyFrame) -> pl.LazyFrame:
    """Rows in one file add up; another file that lists the same bill only tells more of its payment."""
    bill = ["bill_id", *TERMS, "booked_date", "credit"]

    def most_in_one_file(rows: pl.LazyFrame, keys: list[str]) -> pl.LazyFrame:
        in_each = rows.group_by("load_id", *keys).agg(size=pl.col("amount").sum().abs())
        return in_each.group_by(keys).agg(pl.col("size").max())

    payments = most_in_one_file(lines.filter(pl.col("paid_date").is_not_null()), [*bill, "paid_date"])
    unpaid = (
        pl.concat([most_in_one_file(lines, bill), payments.select(*bill, -pl.col("size"))])
        .group_by(bill)
        .agg(pl.col("size").sum())
        .filter(pl.col("size") > 0)
    )
    signed = pl.when("credit").then(-pl.col("size")).otherwise("size")
    return pl.concat([payments, unpaid], how="diagonal_relaxed").with_columns(amount=signed)


_START, _END = pl.col("coverage_start"), pl.col("coverage_end")

BILLING = ExtractKind(
    name="billing",
    description="Premium bills: one row for each bill, or for each sum of bills with the same dates.",
    dated_by="known_date",
    amount="amount",
    derived={"known_date": KNOWN_DATE},
    as_known=bills_as_known,
    columns={
        "amount": column("money", "The premium billed. A credit or refund is negative."),
        "due_date": column("day"),
        "coverage_start": column("day"),
        "coverage_end": column("day", "The last day, or the last month, that it covers.", month_end=True),
        "paid_date": column("day", "Empty while it is unpaid.", optional=True),
        "booked_date": column("day", "By default, the due date.", optional=True),
        "segment": column("text", "The block of business. Rows with none belong to `all`.", optional=True),
        "bill_id": column("text", "Lets a later file list the bill again.", optional=True),
        "issue_month": column("month", optional=True),
        "known_date": column("day", "Worked out on loading: the earlier of booking and payment.", optional=True),
    },
    rules=(
        Rule("coverage_end", "before coverage_start", _END < _START),
        # The day after the coverage, or a month stored as its first day: there is no telling which.
        Rule(
            "coverage_end",
            "a whole number of months after coverage_start, on the 1st: give the last day covered",
            (_END > _START) & (_START.dt.day() == 1) & (_END.dt.day() == 1),
        ),
        Rule("coverage_end", "more than 50 years after coverage_start", _END.dt.year() - _START.dt.year() > 50),
        Rule("issue_month", "issued after the coverage starts", pl.col("issue_month") > _START),
    ),
)
