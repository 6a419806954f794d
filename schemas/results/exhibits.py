"""The exhibits by incurred year. Claims are net of reinsurance, with margin and without adjustment expense."""

import pandera.polars as pa

from schemas.columns import column
from schemas.results.table import ResultTable


def _amount(description: str = "") -> pa.Column:
    return column("number", description, optional=True)


CLAIM_DEVELOPMENT = ResultTable(
    name="claim_development",
    description="Each incurred year's net claims at each December as it was booked, and at the valuation month.",
    key=("incurred_year", "year_end"),
    columns={
        "incurred_year": column("integer"),
        "year_end": column("integer", "The last is the year to date."),
        "source": column("text", "`booked`, `stated`, or `not_closed` where only the payments are known."),
        "cumulative_paid": _amount("Null where the extracts begin later and no year is stated."),
        "unpaid": _amount("The liability held then, with margin and accruals, and without adjustment expense."),
        "incurred": _amount(),
        "ibnr": _amount("At the valuation month, the part of `unpaid` that is not on listed claims, nor accrued."),
        "claim_count": column("integer", "Null where a line has no `claim_id`.", optional=True),
        "note": column("text", optional=True),
    },
)

YEAR_ROLL_FORWARD = ResultTable(
    name="year_roll_forward",
    description=("The year to date's change in unpaid claims, by current and prior year."),
    columns={
        "opening_gross": _amount("Last December's liability, without adjustment expense."),
        "opening_ceded": _amount(),
        "opening_net": _amount(),
        "incurred_current_year": column("number"),
        "incurred_prior_years": _amount("`prior_years_total` less `opening_net`: positive if that was too little."),
        "paid_current_year": column("number"),
        "paid_prior_years": column("number", "Paid since last December was booked, on earlier years' claims."),
        "paid_restated": column("number", "The part of that dated by December, and loaded or ceded since."),
        "unpaid_current_year": column("number"),
        "unpaid_prior_years": column("number"),
        "prior_years_total": column("number", "Paid and still unpaid on earlier years' claims."),
        "closing_net": column("number"),
        "closing_ceded": column("number"),
        "closing_gross": column("number"),
        "lae": column("number", "Adjustment expense. With `closing_gross`, it is the claim liability."),
        "note": column("text", optional=True),
    },
)
