"""[loss_ratios]: what experience is set against."""

from typing import Annotated

from pydantic import Field

from schemas.settings.section import Assumption, AssumptionFile

Expected = Annotated[float, Field(gt=0, le=5, strict=True)]


class LossRatios(Assumption):
    """What a segment's experience is set against, and the projection for its lifetime ratio."""

    section = "loss_ratios"
    amounts = ("projection",)

    expected: Expected | Annotated[tuple[Expected, ...], Field(min_length=1)] | None = None
    """The expected loss ratio, as a fraction: one figure, or a list by policy year whose last figure repeats.
    By default, `pricing_loss_ratio` under [ibnr]."""
    drift_tolerance: float = Field(default=0.05, gt=0, lt=1)
    """The close warns when claims over 12 months, or since inception, differ from expected by more than this."""
    interest: float | None = Field(default=None, ge=0, le=0.25)
    """The annual rate for actual-to-expected and lifetime ratios. By default, the booked reserve's, or else 0."""
    projection: AssumptionFile | None = None
    """Future premium and claims, for the lifetime ratio. By default, that of a [brr] with no `opening`."""
