"""Corrections to how segments fit together."""

from schemas.corrections.correction import Correction, Moves

SPLIT_SEGMENTS = Correction(
    name="split_segments",
    release="0.2.0",
    wrong=(
        "After a segment was split or recoded, what earlier closes had booked for it was left out of hindsight, "
        "and its heirs had no incurred loss ratios or Schedule H development."
    ),
    moves=(
        Moves("loss_ratios", ("claims", "loss_ratio"), where={"claims": (None,)}),
        Moves("loss_ratios", ("premium", "loss_ratio"), where={"premium": (None,), "basis": ("casualty",)}),
        Moves(
            "schedule_h",
            (
                *("incurred_claims", "incurred_claims_ratio", "reserve_increase", "reserve_increase_ratio"),
                *("opening_liability", "development"),
            ),
            where={"opening_liability": (None,)},
        ),
        # A segment that kept its name opened with all that was booked, though some of its claims had left.
        Moves("hindsight", ("estimate", "margin", "redundancy", "redundancy_ratio", "sufficient")),
        Moves("schedule_h", ("opening_liability", "development")),
    ),
)
