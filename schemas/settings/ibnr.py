"""[ibnr]: how unpaid claims are estimated."""

from typing import Literal

from pydantic import PositiveInt

from schemas.settings.section import Assumption


class Ibnr(Assumption):
    """How unpaid claims are estimated."""

    section = "ibnr"

    method: Literal["chain_ladder"] = "chain_ladder"
    """The method whose estimate is booked."""
    average: Literal["volume"] = "volume"
    """How the completion ratios at a lag are averaged."""
    periods: PositiveInt | Literal["all"] = "all"
    """How many of the latest ratios are averaged at each lag."""
