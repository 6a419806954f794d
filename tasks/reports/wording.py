"""Stored names and figures, as a reader expects to see them."""

from datetime import date, datetime
from decimal import Decimal

Figure = float | Decimal | None

BLANK = "–"
MONTH_NAMES = "January February March April May June July August September October November December".split()  # noqa: SIM905

LABELS = {
    # Balances
    "ibnr": "Unpaid claims (IBNR)",
    "lae": "Loss adjustment expense",
    "not_yet_due": "Benefits not yet due",
    "contract_reserve": "Contract reserves",
    "brr": "Benefit ratio reserve",
    "dbpr": "Duration-based policy reserve",
    "adjusted_benefit": "Adjusted benefit reserve",
    "net_level": "Net level reserve",
    "preliminary_term_1": "One-year preliminary term reserve",
    "preliminary_term_2": "Two-year preliminary term reserve",
    "realistic_net_level": "Realistic net level reserve",
    "realistic_preliminary_term_1": "Realistic one-year preliminary term reserve",
    "realistic_preliminary_term_2": "Realistic two-year preliminary term reserve",
    "dbpr_starting": "Policy reserve, starting basis",
    "dbpr_age_only": "Policy reserve, age only",
    "dbpr_age_and_duration": "Policy reserve, age and duration",
    "dbpr_classical": "Policy reserve, classical basis",
    "premium_deficiency": "Premium deficiency reserve",
    "due_unpaid_premium": "Premium due and unpaid",
    "earned_not_due_premium": "Premium earned, not yet due",
    "due_unpaid": "Due and unpaid",
    "pure_ibnr": "Not yet reported",
    # Methods
    "loss_ratio": "Pricing loss ratio",
    "three_way": "Three-way test",
    "bf": "Bornhuetter-Ferguson",
    "conservative_bf": "Conservative B-F",
    "cape_cod": "Cape Cod",
    "pmpm": "Cost per member",
    "paid_pmpm": "Paid per member by lag",
    "reported": "Reported claims",
    # Periods and bases
    "rolling_12": "12\N{NO-BREAK SPACE}months",
    "interest_adjusted": "Interest-adjusted",
    # Movements
    "floor": "Zero floor",
    "expense": "Initial expense",
}


def label(name: str) -> str:
    """
    >>> label("bf"), label("chain_ladder")
    ('Bornhuetter-Ferguson', 'Chain ladder')
    """
    return LABELS.get(name) or name.replace("_", " ").capitalize()


def figure(value: Figure, places: int = 0, *, signed: bool = False) -> str:
    """
    >>> figure(-1234.5, 2), figure(7.0, signed=True), figure(-0.2, signed=True), figure(None)
    ('−1,234.50', '+7', '0', '–')
    """
    if value is None:
        return BLANK
    sign = "+" if signed and round(value, places) else ""
    return f"{value:{sign}z,.{places}f}".replace("-", "−")


def percent(ratio: float | None, *, signed: bool = False) -> str:
    return BLANK if ratio is None else figure(100 * ratio, 1, signed=signed) + "%"


def month_name(month: date) -> str:
    """In English whatever the machine's locale, like the rest of the package."""
    return f"{MONTH_NAMES[month.month - 1]} {month.year}"


def moment(time: datetime) -> str:
    return f"{time:%Y-%m-%d %H:%M} UTC"
