import polars as pl
import pytest

from runout.commands import close  # noqa: F401 - adds the command
from tasks.reports.findings import raised_findings
from tests.audited import command
from tests.support import CHAIN_LADDER, Scratch, cells, monthly

pytestmark = pytest.mark.usefixtures("unreported")

# All but the large segment pay double in the last month.
SIZES = {"Large": 1_000_000, "Middle": 20_000, **{f"Small {number:02d}": 10 for number in range(14)}}


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    book = Scratch(tmp_path_factory.mktemp("warnings"), CHAIN_LADDER + 'compare = []\nfirst_paid_month = "2024-02"\n')
    rows, premiums = [], []
    for name, size in SIZES.items():
        paid = cells("2024-01", [[None, size], *[[size, size]] * 10, [size]], name)
        rows += [
            row | {"paid_amount": 2 * size} if row["paid_date"] == "2024-12" and name != "Large" else row
            for row in paid
        ]
        premiums += monthly("2024-02", name, earned_premium=[3 * size] * 11)
    book.claims(rows)
    book.premiums(premiums)
    book.close("2024-12")
    return book


def test_a_shared_finding_is_one_line_with_its_money_and_what_to_do(book):
    (line,) = [one for one in raised_findings(book.table("checks")) if one.check == "unusual_payments"]
    assert line.text.startswith("Unusual payments in 15 segments. Middle: ")
    assert (line.amount, line.material) == (40_000 + 14 * 20, True)
    assert line.remedy and line.remedy in line.advice


def test_stragglers_from_before_the_first_payments_need_no_premium(book):
    assert "claims_without_premium" not in book.warnings()


def test_a_preview_can_print_each_of_its_own_and_follows_the_materiality_setting(book):
    book.configure((book.root / "runout.toml").read_text() + "[checks]\nmateriality = 50000\n")
    brief, whole = (command(book, "preview", "2024-12", *flag).stdout for flag in ([], ["--warnings"]))
    assert (brief.count("Payments for 2024-12"), whole.count("Payments for 2024-12")) == (1, 15)
    assert "[unusual_payments] At stake: 40,280, not material" in brief


def test_the_order_is_by_money_at_stake():
    checks = pl.DataFrame(
        [
            ("A", "small", 5.0, False),
            ("B", "large", 900.0, True),
            (None, "unmeasured", None, True),
            ("C", "mid", 90.0, True),
        ],
        schema=["segment", "check", "amount", "material"],
        orient="row",
    ).with_columns(severity=pl.lit("warning"), status=pl.lit("failed"), message=pl.lit("Look."))
    assert [one.check for one in raised_findings(checks)] == ["unmeasured", "large", "mid", "small"]
