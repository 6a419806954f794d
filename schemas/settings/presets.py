"""Published layouts that a source can name instead of mapping their columns."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Preset:
    kind: str
    columns: Mapping[str, tuple[str, ...]]
    """Each column's headers in the layout's releases, in order of preference."""
    amount_per_claim: bool = False
    drop: Mapping[str, list[str]] = field(default_factory=dict)


_TUVA_PERSON = ("person_id", "patient_id", "member_id")
_TUVA_CLAIM = {
    "claim_id": ("claim_id",),
    "line": ("claim_line_number",),
    "member_id": _TUVA_PERSON,
    "paid_date": ("paid_date",),
    "paid_amount": ("paid_amount",),
}
_RIF_CLAIM = {
    "claim_id": ("CLM_ID",),
    "member_id": ("BENE_ID",),
    "incurred_date": ("CLM_FROM_DT",),
    "paid_date": ("NCH_WKLY_PROC_DT",),
}
# A claim that a later version has replaced would be counted beside that version.
_NOT_FINAL = {"FINAL_ACTION": ["N"]}

PRESETS = {
    "tuva_medical": Preset(
        "claims", _TUVA_CLAIM | {"incurred_date": ("claim_start_date",), "category": ("claim_type",)}
    ),
    "tuva_pharmacy": Preset("claims", _TUVA_CLAIM | {"incurred_date": ("dispensing_date",)}),
    "tuva_eligibility": Preset(
        "eligibility",
        {"member_id": _TUVA_PERSON, "start_date": ("enrollment_start_date",), "end_date": ("enrollment_end_date",)},
    ),
    "cms_carrier": Preset(
        "claims", _RIF_CLAIM | {"line": ("LINE_NUM",), "paid_amount": ("LINE_NCH_PMT_AMT",)}, drop=_NOT_FINAL
    ),
    "cms_institutional": Preset(
        "claims",
        _RIF_CLAIM | {"line": ("CLM_LINE_NUM",), "paid_amount": ("CLM_PMT_AMT",)},
        amount_per_claim=True,
        drop=_NOT_FINAL,
    ),
    "cms_pde": Preset(
        "claims",
        {
            "claim_id": ("PDE_ID",),
            "member_id": ("BENE_ID",),
            "incurred_date": ("SRVC_DT",),
            "paid_date": ("PD_DT",),
            "paid_amount": ("CVRD_D_PLAN_PD_AMT",),
        },
        drop=_NOT_FINAL,
    ),
}
