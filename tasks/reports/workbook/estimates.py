"""A segment's table of estimates: a row for each incurred month, from its average ratio to its IBNR."""

import math
from collections.abc import Sequence
from itertools import takewhile

from schemas.settings.ibnr import Ibnr
from tasks.reports.wording import label
from tasks.reports.workbook.contents import Content, Input, number_in
from tasks.reports.workbook.formulas import (
    AMOUNT_TOLERANCE,
    RATIO_TOLERANCE,
    Formula,
    added,
    cell,
    greatest,
    if_positive,
    span,
    sum_down,
    to_the_cent,
)
from tasks.reports.workbook.grids import Grids
from tasks.reports.workbook.sheets import FIRST_ROW, Column
from warehouse.reporting import Record

TAKEN_AS_EXPECTED = ("loss_ratio", "average_loss_ratio", "prior_factor", "three_way", "pmpm")
BLENDED_WITH_PAID = ("bf", "conservative_bf", "benktander", "cape_cod")
PRICED = ("loss_ratio", "three_way", "bf", "conservative_bf", "benktander")
ADDED_ON = ("large_paid", "large_unpaid", "adjustment")
HELD = ("missing_paid", *ADDED_ON)
COLUMNS = {
    "incurred_month": Column("Incurred month", "month"),
    "lag": Column("Lag", "count", 5),
    "average": Column("Average ratio", "factor", 9.5),
    "ratio": Column("Selected ratio", "factor", 9.5),
    "factor": Column("Completion factor", "factor", 12, style="result"),
    "paid": Column("Paid to date", totalled=True),
    "incurred": Column("Incurred claims", totalled=True),
    "ibnr": Column("IBNR", totalled=True, style="result"),
    "moved": Column("Moved since the close", "difference", totalled=True),
    "method": Column("Method", "text"),
    "source": Column("Ratio set by", "text"),
    "chain_ladder": Column("Chain ladder", totalled=True),
    "departure": Column("Method less chain ladder (input)", totalled=True),
    "expected": Column("Expected claims"),
    "large_paid": Column("Large claims paid (input)", totalled=True),
    "large_unpaid": Column("Large claims unpaid (input)", totalled=True),
    "missing_paid": Column("Paid before the extracts (input)", totalled=True),
    "adjustment": Column("Open or not yet due claims (input)", totalled=True),
    "pricing": Column("Pricing loss ratio (input)", "percent", 12),
    "premium": Column("Earned premium", totalled=True, style="stored"),
    "members": Column("Members", "count", 11, style="stored"),
    "closed": Column("IBNR as closed", totalled=True, style="stored"),
    "note": Column("Note", "text"),
}


def columns_needed(months: Sequence[Record], settings: Ibnr) -> list[str]:
    """The keys of `COLUMNS`, without those that would be empty."""
    by_formula = ("chain_ladder", "override", *TAKEN_AS_EXPECTED, *BLENDED_WITH_PAID)
    optional = {name: any(month[name] for month in months) for name in (*HELD, "premium", "members", "note")} | {
        "expected": any(month["method"] in by_formula[2:] for month in months),
        "pricing": settings.pricing_loss_ratio is not None and any(month["method"] in PRICED for month in months),
        "departure": any(month["method"] not in by_formula or month["completion_factor"] <= 0 for month in months),
    }
    return [key for key in COLUMNS if optional.get(key, True)]


class Estimates:
    """The table's cells. `months` and `lags` are the stored rows, newest month first, and `age` counts along them."""

    def __init__(self, months: Sequence[Record], lags: Sequence[Record], keys: list[str], grids: Grids) -> None:
        self.months, self.lags, self.keys, self.grids = months, lags, keys, grids
        self.settings = grids.settings
        self.cells: list[dict[str, Content]] = [{} for _ in months]
        # The oldest first, since a factor needs the next lag's, and a recent month needs the credible ones.
        for age in reversed(range(len(months))):
            self._factor(age)
            self._develop(age)
        for age in range(len(months)):
            self._estimate(age)

    def at(self, age: int, key: str) -> Formula:
        """A reference to a cell. One to a column that the sheet lacks can give no stored figure."""
        if key not in self.keys:
            return Formula("#REF!", math.nan)
        return cell(FIRST_ROW + age, self.keys.index(key), number_in(self.cells[age].get(key)))

    def _held(self, age: int, *keys: str) -> list[Formula]:
        return [self.at(age, key) for key in keys if key in self.keys]

    def _factor(self, age: int) -> None:
        stored, cells = self.lags[age], self.cells[age]
        source, ratio, factor = stored["source"] or "average", stored["completion_ratio"], stored["completion_factor"]
        cells["average"] = self.grids.average(age) or 1.0
        averaged = self.at(age, "average")
        follows_average = source == "average" and averaged.gives(ratio, RATIO_TOLERANCE)
        cells["source"] = "Average" if follows_average else f"{self._set_by(source)} (input)"

        oldest = age == len(self.lags) - 1
        chosen = [*self.settings.completion_factors[age : age + 1]]
        chosen += [one.completion_factor or 0 for one in self.settings.overrides if one.lag == age]
        if not oldest and any(value and abs(value - factor) <= RATIO_TOLERANCE for value in chosen):
            cells["factor"] = Input(factor)
            following = self.at(age + 1, "factor")
            cells["ratio"] = if_positive(following, self.at(age, "factor") / following, 1)
            return
        cells["ratio"] = averaged if follows_average else Input(ratio)
        product = self.at(age, "ratio") if oldest else self.at(age, "ratio") * self.at(age + 1, "factor")
        cells["factor"] = product if product.gives(factor, 100 * RATIO_TOLERANCE) else Input(factor)

    def _set_by(self, source: str) -> str:
        """An average that this triangle does not give was taken from payments that the version does not store."""
        if source != "average":
            return label(source)
        return "Average without large claims" if self.settings.large_claim_threshold else "Average as closed"

    def _develop(self, age: int) -> None:
        month, cells = self.months[age], self.cells[age]
        cells |= {key: month[key] for key in ("incurred_month", "premium", "members", "note")}
        cells |= {key: Input(month[key]) for key in HELD if month[key]}
        cells |= {"lag": age, "closed": month["ibnr"], "method": label(month["method"])}
        cells["paid"] = self.grids.paid_to_date(age)
        paid, factor = self._ordinary_paid(age), self.at(age, "factor")
        developed = paid / factor
        for missing in self._held(age, "missing_paid"):
            developed = (paid + missing) / factor - missing
        cells["chain_ladder"] = if_positive(factor, developed, paid)

    def _ordinary_paid(self, age: int) -> Formula:
        paid = self.at(age, "paid")
        return paid - self.at(age, "large_paid") if "large_paid" in self.keys else paid

    def _estimate(self, age: int) -> None:
        month, cells = self.months[age], self.cells[age]
        method, added_on = month["method"], self._held(age, *ADDED_ON)
        estimate = self.at(age, "chain_ladder")
        if method in (*TAKEN_AS_EXPECTED, *BLENDED_WITH_PAID) and month["expected"] is not None:
            cells["pricing"] = self._pricing_loss_ratio(age) if method in PRICED else None
            cells["expected"] = expected = self._expected(age)
            if not (expected and expected.gives(month["expected"], AMOUNT_TOLERANCE / 2)):
                cells |= {"expected": Input(month["expected"]), "pricing": None}
            estimate = self.at(age, "expected")
            if method in BLENDED_WITH_PAID:
                estimate = self._ordinary_paid(age) + (1 - self.at(age, "factor")) * estimate
        incurred = added([estimate, *added_on])
        if method != "override" and not incurred.gives(month["incurred"]) and "departure" in self.keys:
            developed = [self.at(age, "chain_ladder"), *added_on]
            cells["departure"] = Input(month["incurred"] - added(developed).value)
            incurred = added([*developed, self.at(age, "departure")])
        by_formula = method != "override" and incurred.gives(month["incurred"])
        cells["incurred"] = incurred if by_formula else Input(month["incurred"])
        cells["ibnr"] = self.at(age, "incurred") - self.at(age, "paid")
        cells["moved"] = to_the_cent(self.at(age, "ibnr") - self.at(age, "closed"))

    def _expected(self, age: int) -> Formula | None:
        """The formula for the method's expected claims in the plain case."""
        method, size = self.months[age]["method"], len(self.months)
        premium, paid = self.at(age, "premium"), self._ordinary_paid(age)
        priced = premium * self.at(age, "pricing")
        if method in ("loss_ratio", "bf"):
            return priced
        if method == "benktander":
            return paid + (1 - self.at(age, "factor")) * priced
        if method == "cape_cod" and "premium" in self.keys:
            ages = range(size)
            used_up = math.fsum(self.at(one, "premium").value * self.at(one, "factor").value for one in ages)
            spans = ",".join(span(_rows(ages), self.keys.index(key)) for key in ("premium", "factor"))
            return premium * self._sum("paid", ages) / Formula(f"SUMPRODUCT({spans})", used_up)
        if method in ("prior_factor", "average_loss_ratio", "three_way", "conservative_bf"):
            recent = len(list(takewhile(lambda month: month["method"] != "chain_ladder", self.months)))
            credible = range(recent, size)[: self.settings.experience_months]
            if credible and method == "prior_factor":
                return paid / self.at(recent, "factor")
            if credible and "premium" in self.keys:
                averaged = premium * self._sum("chain_ladder", credible) / self._sum("premium", credible)
                prior = paid / self.at(recent, "factor")
                return averaged if method == "average_loss_ratio" else greatest(priced, averaged, prior)
        return None

    def _sum(self, key: str, ages: range) -> Formula:
        return sum_down(_rows(ages), self.keys.index(key), [self.at(age, key).value for age in ages])

    def _pricing_loss_ratio(self, age: int) -> Input | None:
        given = self.settings.pricing_loss_ratio
        if isinstance(given, dict):
            begun = [start for start in given if start <= self.months[age]["incurred_month"]]
            given = given[max(begun)] if begun else None
        return None if given is None else Input(given)


def _rows(ages: range) -> range:
    return range(FIRST_ROW + ages.start, FIRST_ROW + ages.stop)
