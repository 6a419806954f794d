"""[review]: what a version must meet before it can be approved."""

from schemas.settings.section import Section


class Review(Section):
    """What `runout approve` insists on."""

    section = "review"

    separate_approver: bool = False
    """Whether the approver's login must differ from the closer's."""
    acknowledge_warnings: bool = False
    """Whether every material warning must first be acknowledged."""
    fresh_openings: bool = False
    """Whether a version is refused if its opening balances, or theirs, are stale."""
