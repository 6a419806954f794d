"""Books for the close package's tests."""

import json
import random

from tests.contract_books import month_after
from tests.support import Scratch, monthly

FIRST, LAST_MONTH, MONTH = "2024-09", "2025-11", "2025-12"
MONTHS = 16
PATTERN = (0.15, 0.45, 0.2, 0.1, 0.06, 0.04)
AWKWARD_NAMES = (
    "=1+1",
    "</script><script>window.broken=1</script>",
    "a/b",
    "a:b",
    "Individual major medical, on and off the exchange, region 01",
    "Individual major medical, on and off the exchange, region 02",
    "'Tis \"quoted\" & [starred]*?'",
    "<r>SORT(x)</r>",
    "Summary",
    "history",
    "Zähne 歯科 🦷",
)


def claim_lines(segment, seed=0):
    """One noisy line for each cell, with some recoveries and some large claims. The same seed gives the same lines."""
    rng = random.Random(seed)
    return [
        {
            "segment": segment,
            "incurred_date": month_after(FIRST, month),
            "paid_date": month_after(FIRST, month + lag),
            "paid_amount": f"{1e6 * share * rng.uniform(0.6, 1.4) * (-1 if (lag, month % 5) == (4, 0) else 1):.2f}",
            "member_id": f"MEMBER-{month}-{lag}",
            "claim_id": f"CLAIM-{segment}-{month}-{lag}",
        }
        for month in range(MONTHS)
        for lag, share in enumerate(PATTERN)
        if month + lag < MONTHS
    ]


def book_of(root, segments, settings="", lines=claim_lines):
    """A book with the same claims, premium and members in each segment. `segments` gives each one's [ibnr] keys."""
    own = "".join(
        f"[segments.{json.dumps(name, ensure_ascii=False)}.ibnr]\n{keys}\n" for name, keys in segments.items() if keys
    )
    book = Scratch(root, f"{settings}\n{own}")
    book.claims([line for name in segments for line in lines(name)])
    premium = [1_250_000 + 5_000 * month for month in range(MONTHS)]
    members = [3_000 + 10 * month for month in range(MONTHS)]
    book.premiums([row for name in segments for row in monthly(FIRST, name, earned_premium=premium, members=members)])
    return book


def override(reason="A backlog", **keys):
    pairs = ", ".join(f"{key} = {json.dumps(value)}" for key, value in keys.items())
    return f'overrides = [{{ valuation_month = "{MONTH}", reason = {json.dumps(reason)}, {pairs} }}]'
