"""The kinds of rate in the contract reserves' settings. Each is a fraction: a percentage is refused."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field


def _up_to(highest: float) -> BeforeValidator:
    def check(value: object) -> object:
        if isinstance(value, bool):
            raise ValueError("write a number")
        if isinstance(value, str) and value != "lifetime":
            raise ValueError(f'"{value}" is text: write a number, such as 0.06 for 6%')
        if isinstance(value, int | float) and value < 0:
            raise ValueError(f"{value:g} is negative")
        if isinstance(value, int | float) and value > highest:
            hint = f": write {value:g}% as {value / 100:g}" if 1 <= value <= 100 * highest else ""
            raise ValueError(f"{value:g} is more than {highest:g}{hint}")
        return value

    return BeforeValidator(check)


InterestRate = Annotated[float, _up_to(0.25)]
Share = Annotated[float, _up_to(1)]
# An amount over premium can rightly pass 1.
PremiumRatio = Annotated[float, _up_to(3)]
BenefitRatio = Annotated[float | Literal["lifetime"], _up_to(3)]
CalendarYear = Annotated[int, Field(ge=1900, le=2199)]
