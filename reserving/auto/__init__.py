"""`auto`: incurred claims from expected cost and payments to date, weighted by each triangle's own history."""

from reserving.auto.estimate import AutoEstimate, auto_estimate

__all__ = ["AutoEstimate", "auto_estimate"]
