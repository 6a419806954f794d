"""[loss_ratios]: what experience is set against."""

from typing import Annotated

from pydantic import Field

from schemas.settings.section import Assumption, AssumptionFile

Expected = Annotated[float, Field(gt=0, le=5, strict=True)]


class LossRatios(Assumption):
    """Expected and lifetime [loss ratios](methods/loss-ratios.md)."""

    section = "loss_ratios"
    amounts = ("projection",)

    expected: Expected | Annotated[tuple[Expected, ...], Field(min_length=1)] | None = None
    """One ratio, or a list by policy year whose last repeats. By default, `pricing_loss_ratio`."""
    drift_tolerance: float = Field(default=0.05, gt=0, lt=1)
    """Warn when claims over 12 months, or since inception, are further than this from expected."""
    interest: float | None = Field(default=None, ge=0, le=0.25)
    """The annual rate for actual-to-expected and lifetime ratios. By default, the booked reserve's, or else 0."""
    projection: AssumptionFile | None = None
    """Future premium and claims, for the lifetime ratio. By default, that of a [brr] with no `opening`."""
