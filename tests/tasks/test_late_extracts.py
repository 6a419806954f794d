from datetime import date

import pytest

from flows.close import close_book
from tasks.checks import ExtractNotArrivedError
from tests.flows.operating import deliver
from tests.support import CHAIN_LADDER

pytestmark = pytest.mark.usefixtures("unreported")


@pytest.mark.parametrize(
    ("claims_to", "premiums_to", "month", "missing"),
    [
        (None, None, 3, ["No claims or premium have been loaded"]),
        ("2025-02", "2025-03", 3, ['"claims" has no claims for 2025-03']),
        ("2025-04", "2025-05", 5, ['"claims" has no payments for 2025-05']),
        ("2025-04", "2025-04", 9, ['"claims" has no claims for 2025-09', '"premiums" has no premiums for 2025-09']),
    ],
)
def test_an_unattended_close_names_each_source_that_it_waits_for(scratch, claims_to, premiums_to, month, missing):
    for kind, last in (("claims", claims_to), ("premiums", premiums_to)):
        if last:
            deliver(scratch, "2025-01", last, kinds=[kind])
    with pytest.raises(ExtractNotArrivedError) as raised:
        close_book(scratch.book, date(2025, month, 1), unattended=True)
    lines = str(raised.value).splitlines()[1:]
    assert len(lines) == len(missing)
    assert all(words in line for words, line in zip(missing, lines, strict=True))


def test_it_does_not_wait_for_a_source_that_often_has_nothing(scratch):
    scratch.configure(CHAIN_LADDER)
    deliver(scratch, "2025-01", "2025-06", kinds=["premiums"])
    for month in ("2025-01", "2025-03", "2025-05"):
        deliver(scratch, month, kinds=["claims"])
    assert close_book(scratch.book, date(2025, 6, 1), unattended=True).is_new


def test_it_waits_for_billing_that_has_come_every_month(scratch):
    def bill(month):
        row = {"amount": 100, "due_date": f"{month}-01", "coverage_start": month, "coverage_end": month}
        scratch.write(f"inbox/billing/{month}.csv", [row])

    scratch.configure(CHAIN_LADDER)
    deliver(scratch, "2025-01", "2025-04", kinds=["claims"])
    for month in ("2025-01", "2025-02", "2025-03"):
        bill(month)
    with pytest.raises(ExtractNotArrivedError, match='"billing" has nothing for 2025-04'):
        close_book(scratch.book, date(2025, 4, 1), unattended=True)
    bill("2025-04")
    assert close_book(scratch.book, date(2025, 4, 1), unattended=True).is_new
