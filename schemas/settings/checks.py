"""[checks]: how readily a close stops or warns, and the blocking checks that are waived."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, StringConstraints, model_validator

from schemas.settings.section import Assumption, Month, Table


class Waiver(Table):
    """A [waiver](checks.md#waive-a-check) of one blocking check."""

    check: Literal["missing_payments", "missing_premium", "control_totals", "ledger_ties"]
    """Which one."""
    month: Month | None = None
    """The month that is missing, or that does not tie to the ledger."""
    through: Month | Literal["onward"] | None = None
    """The last month waived, where there are several; `onward` for a source that has ended."""
    source: str | None = None
    """By default, every source."""
    file: str | None = None
    """For `control_totals`, the file that does not tie, such as `inbox/claims/2025-12.csv`."""
    amount: PositiveFloat | None = None
    """For `ledger_ties`, the largest difference that it covers. The default is any."""
    reason: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
    """Why the close may go ahead."""

    @model_validator(mode="after")
    def _says_what_it_waives(self) -> Self:
        if self.amount and self.check != "ledger_ties":
            raise ValueError("only a waiver of ledger_ties takes an amount")
        if self.check == "control_totals":
            if not self.file or self.month or self.through or self.source:
                raise ValueError("a waiver of control_totals takes a file and a reason, and nothing else")
        elif not self.month or self.file:
            raise ValueError(f"a waiver of {self.check} takes a month, and no file")
        elif isinstance(self.through, date) and self.through < self.month:
            raise ValueError("through is before month")
        return self

    def covers(self, check: str, source: str, month: date) -> bool:
        if not self.month or check != self.check or self.source not in (None, source):
            return False
        return self.month <= month <= (date.max if self.through == "onward" else self.through or self.month)


class Checks(Assumption):
    """How readily a close stops or warns. Sources are judged by the book's settings, and segments by their own."""

    section = "checks"

    unbroken_months: Annotated[int, Field(ge=2)] = 12
    """What a source must have delivered before [a missing month](checks.md#a-missing-month) stops the close: months in
    a row, and the rows or amount of a usual month."""
    busy_rows: PositiveInt = 10
    """What a source must have delivered before [a missing month](checks.md#a-missing-month) stops the close: months in
    a row, and the rows or amount of a usual month."""
    busy_amount: PositiveFloat = 250_000
    """What a source must have delivered before [a missing month](checks.md#a-missing-month) stops the close: months in
    a row, and the rows or amount of a usual month."""
    payment_change: PositiveFloat = 0.3
    """Warn when payments are more than this share from their usual level."""
    cost_change: PositiveFloat = 0.25
    """The same for incurred claims per member."""
    liability_change: PositiveFloat = 0.25
    """The same for the claim liability, against last month's."""
    ledger_tolerance: NonNegativeFloat = 1
    """A month ties to the ledger if it differs by no more than this amount, or than `ledger_share`."""
    ledger_share: Annotated[float, Field(ge=0, le=0.1)] = 0.001
    """That share of the ledger's figure."""
    materiality: PositiveFloat | None = None
    """The amount below which a warning is not material. By default, 1% of the claim liability."""
    waivers: tuple[Waiver, ...] = ()
    """Each is written as `[[checks.waivers]]`."""

    def in_force(self, month: date) -> Self:
        """Without the waivers that are no part of a month's close: later months', and files', which loads record."""
        begun = tuple(waiver for waiver in self.waivers if (waiver.month or date.max) <= month)
        return self.model_copy(update={"waivers": begun})

    def waiver(self, check: str, source: str, month: date, amount: float = 0) -> str | None:
        """The reason given for waiving a check, if there is one that reaches the amount."""
        large_enough = (one for one in self.waivers if not one.amount or abs(amount) <= one.amount)
        return next((waiver.reason for waiver in large_enough if waiver.covers(check, source, month)), None)
