"""Paid claims: lines, or amounts already summed by month."""

import polars as pl

from schemas.columns import column, month_start
from schemas.extracts import limits
from schemas.extracts.kind import MEMBER_SYNONYMS, SEGMENT, ExtractKind, Rule

_INCURRED_MONTH = month_start("incurred_date")
_EARLIER = ("original", "orig", "previous", "prev", "prior", "former", "replaces", "replaced")
_CLAIM_NUMBER = ("claim id", "claim number", "claim no", "claim nbr", "claim", "clm id", "icn")


def _rules(earliest: pl.Expr, how_early: str) -> tuple[Rule, ...]:
    lag_days = pl.col("paid_date").to_physical() - pl.col("incurred_date").to_physical()
    years = limits.SPAN_MONTHS // 12
    return (
        Rule("paid_date", f"paid {how_early} before it was incurred", pl.col("paid_date") < earliest),
        Rule("incurred_date", f"more than {years} years before it was paid", lag_days > years * 365.25),
        Rule("received_date", f"received {how_early} before it was incurred", pl.col("received_date") < earliest),
    )


CLAIMS = ExtractKind(
    name="claims",
    description="Payments on claims: one row for each claim line, or for each incurred and paid month.",
    dated_by="paid_date",
    amount="paid_amount",
    columns={
        "incurred_date": column(
            "day",
            "The day or month of service.",
            synonyms=(
                *("incurred month", "incurred dt", "date incurred", "incurral date", "incurral month", "incurred"),
                *("service date", "service month", "date of service", "dos", "service dt", "svc date", "svc dt"),
                *("service from date", "from date of service", "first date of service", "dos from"),
                *("fill date", "date filled", "dispensing date", "origin month", "loss date", "date of loss"),
            ),
        ),
        "paid_date": column(
            "day",
            "The day or month of payment.",
            synonyms=(
                *("paid month", "paid dt", "date paid", "month paid", "payment date", "payment month", "pay date"),
                *("date of payment", "check date", "check dt", "cheque date"),
            ),
        ),
        "paid_amount": column(
            "money",
            "The amount paid. A reversal or recovery is negative.",
            synonyms=(
                *("paid", "paid amt", "amount paid", "amt paid", "plan paid", "plan paid amount", "plan paid amt"),
                *("net paid", "net paid amount", "total paid", "paid claims", "claims paid", "incremental paid"),
                *("payment", "payments", "payment amount"),
            ),
        ),
        "segment": SEGMENT,
        "claim_id": column(
            "text",
            optional=True,
            synonyms=("claim number", "claim no", "claim num", "claim nbr", "clm id", "claim"),
        ),
        "line": column(
            "text",
            optional=True,
            synonyms=("line number", "line no", "line num", "line nbr", "claim line", "claim line number"),
        ),
        "member_id": column("text", optional=True, synonyms=MEMBER_SYNONYMS),
        "received_date": column(
            "day",
            "The day or month on which it was reported.",
            optional=True,
            synonyms=("date received", "received dt", "received month", "receipt date", "reported date"),
        ),
        "issue_month": column("month", optional=True, synonyms=("issue date",)),
        "category": column("text", optional=True, synonyms=("service category",)),
        "original_claim_id": column(
            "text",
            "The claim that this one replaces, under another number.",
            optional=True,
            synonyms=tuple(f"{which} {claim}" for which in _EARLIER for claim in _CLAIM_NUMBER),
        ),
    },
    rules=_rules(_INCURRED_MONTH, "in a month"),
)
PAID_IN_ADVANCE_RULES = _rules(_INCURRED_MONTH.dt.offset_by("-12mo"), "more than 12 months")
"""The rules of a source that sets `paid_in_advance`."""

# What a load's claim lines are summed to. The last three keys are null where the extract lacks their column.
LAG_CELL_KEYS = {
    "segment": pl.String(),
    "incurred_month": pl.Date(),
    "paid_month": pl.Date(),
    "received_month": pl.Date(),
    "issue_year": pl.Int32(),
    "policy_year": pl.Int32(),
}
