"""Makes the stored book for a new format: `python -m tests.stored_books.make /tmp/acme`. Never remake an old one.

The warehouse records the folder and the login, so give it ones that say nothing of your machine.
"""

import os
import shutil
import sys
from datetime import date
from pathlib import Path

import numpy as np

from flows.sign_off import approve_month, reopen_month, retract_load
from tests.contract_books import cohort, month_after
from tests.support import Scratch, cells, monthly
from warehouse.migrate import FORMAT

MONTHS = 27
SETTINGS = """
[ibnr]
method = "chain_ladder"
compare = ["prior_factor"]
margin = 0.05
lae = 0.02

[segments.Medical]
ibnr = { large_claim_threshold = 40000, margin_percentile = 75, bootstrap_draws = 50 }
contract_reserve = { book = "dbpr" }
brr = { benefit_ratio = 0.7, interest = 0.04, projection = "future.csv" }
dbpr = { claim_costs = "costs.csv", durations = "durations.csv", interest = 0.04, expiry_age = 65 }
tabular = { claim_costs = "costs.csv", interest = 0.03, expiry_age = 65 }
adjusted_benefit = { rates = "rates.csv", interest = 0.04 }
gross_premium_valuation = { projection = "future.csv", interest = 0.04 }
loss_ratios = { expected = 0.65 }

[[segments.Dental.ibnr.overrides]]
valuation_month = "2025-03"
incurred_month = "2025-03"
incurred = 1100
reason = "The office was shut for a week."

[segments.Disability]
disability = { continuance = "continuance.csv", interest = 0.03, payments_dated_by = "benefit_month" }
"""


def _payments(cost, shares, random):
    rows = (cost * np.array(shares) * random.gamma(25, 1 / 25, (MONTHS, len(shares)))).round(2).tolist()
    return [row[: MONTHS - month] for month, row in enumerate(rows)]


def _fill(book):
    random, months = np.random.default_rng(1), [month_after("2023-01", count) for count in range(MONTHS)]
    medical = cells("2023-01", _payments(60_000, [0.2, 0.5, 0.2, 0.1], random), "Medical")
    for number, line in enumerate(medical):
        line |= {"claim_id": number, "member_id": f"M{number}", "issue_month": "2023-01"}
        line["received_date"] = line["paid_date"]
    book.claims(medical, "medical.csv")
    book.claims(cells("2023-01", _payments(1000, [0.6, 0.3, 0.1], random), "Dental"), "dental.csv")
    book.claims(cells("2023-01", _payments(900, [0.1, 0.9], random), "Disability"), "disability.csv")
    book.premiums(cohort("2023-01", [1000 - 10 * n for n in range(1, MONTHS + 1)], age=55, segment="Medical"))
    book.premiums(monthly("2023-01", "Disability", earned_premium=[1500] * MONTHS), "disability.csv")
    bill = {"segment": "Dental", "amount": 1400}
    dated = ("due_date", "paid_date", "coverage_start", "coverage_end")
    book.write("inbox/billing/bills.csv", [bill | dict.fromkeys(dated, month) for month in months])
    spans = [{"segment": "Dental", "member_id": f"D{n}", "start_date": "2023-01", "end_date": ""} for n in range(30)]
    book.write("inbox/eligibility/dental.csv", spans)
    listed = [{"month": month, "incurred_date": "2024-11-15"} for month in months[-4:]]
    book.write("inbox/open_claims/open.csv", [row | {"segment": "Medical", "case_reserve": 3000} for row in listed])
    disabled = {"segment": "Disability", "monthly_benefit": 900}
    book.write("inbox/disability_claims/open.csv", [row | disabled for row in listed])

    book.write("costs.csv", [{"attained_age": age, "claim_cost": 600 + 40 * (age - 55)} for age in range(55, 65)])
    book.write("durations.csv", "duration,durational_factor,lapse_rate,claim_trend,premium_trend\n1,1,0.1,0.05,0.05\n")
    book.write("rates.csv", [{"duration": n, "premium_persistency": 0.85, "claim_rate": 0.75} for n in range(8)])
    book.write("future.csv", [{"year": year, "premium": 700_000, "claims": 600_000} for year in range(2024, 2030)])
    book.write("continuance.csv", [{"duration": n, "continuance": round(1 - n / 24, 4)} for n in range(25)])


def make(folder):
    """A book whose history has a restatement, an approval, a reopening and a retraction."""
    os.environ["LOGNAME"] = "actuary"
    book = Scratch(folder, SETTINGS)
    _fill(book)
    for month in ("2024-12", "2025-02", "2025-03"):
        book.close(month)
    march = date(2025, 3, 1)
    approve_month(book.book, march)
    dental = book.root / "inbox/claims/dental.csv"
    dental.write_text(dental.read_text() + "Dental,2024-06,2025-03,250.00\n")
    book.claims(cells("2025-03", [[99_999]], "Dental"), "test-system.csv")
    book.close("2025-03")
    retract_load(book.book, "test-system.csv", "Sent from the test system")
    reopen_month(book.book, march, "Dental was restated")
    book.close("2025-03")
    approve_month(book.book, march)

    for table in ("balance_sheet", "loss_ratios"):
        book.write(f"expected/{table}.csv", book.run("show", table, "--month", "all", "--format", "csv").stdout)
    shutil.rmtree(folder / "reports")
    shutil.make_archive(str(Path(__file__).parent / f"format-{FORMAT}"), "zip", folder)


if __name__ == "__main__":
    make(Path(sys.argv[1]))
