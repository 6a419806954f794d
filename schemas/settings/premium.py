"""[premium]: how bills become earned premium and premium balances."""

from typing import Literal

from pydantic import Field

from schemas.settings.section import Assumption, Month


class Premium(Assumption):
    """How [bills](methods/premium.md) are earned."""

    section = "premium"

    earning: Literal["daily", "monthly"] = "daily"
    """Whether a bill is earned evenly over its days, or evenly over its calendar months."""
    due_limit_days: int = Field(default=90, ge=0, le=3650)
    """Unpaid premium that has been due for longer than this is not an admitted asset."""
    billing_from: Month | None = None
    """The month of coverage from which bills win over the premium extract."""
    tolerance: float = Field(default=0.01, ge=0, lt=1)
    """Warn when the two extracts differ by more than this share."""
