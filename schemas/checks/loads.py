"""The checks on the loads behind a close."""

from schemas.checks.check import Check

TRIANGLE_TIES = Check(
    name="triangle_ties",
    severity="blocking",
    meaning="The triangle differs from the loaded payments by a cent or more.",
    remedy="The store is damaged, so this cannot be waived. Run `runout verify`, and restore the book from a backup.",
)
CONTROL_TOTALS = Check(
    name="control_totals",
    severity="blocking",
    meaning="A file disagrees with its own control totals.",
    remedy="Ask for the file again. If only its totals are wrong, waive the check.",
)
QUARANTINED_ROWS = Check(
    name="quarantined_rows",
    meaning="Bad rows are in quarantine, and in no figure.",
    remedy="Mend the rows listed in `rejects/`, and save the extract under the same name.",
)
EXTRACT = Check(
    name="extract",
    meaning="A new file [may not mean what it seems to](extracts.md#files-that-may-mislead).",
    remedy="Run `runout check` on the file. Mend it, or add the setting that the warning names.",
)
LEDGER_TIES = Check(
    name="ledger_ties",
    severity="blocking",
    meaning=(
        "A month [does not tie to the ledger](checks.md#the-tie-to-the-ledger). A segment that the ledger "
        "leaves out only warns."
    ),
    remedy=(
        "Look in `runout show loads` for a missing, doubled or misread file. If the difference is explained, waive it."
    ),
)
PAYMENTS_STOP_EARLY = Check(
    name="payments_stop_early",
    meaning="A source's last payment of the month is earlier than its habit allows.",
    remedy="If the extract was pulled early, have it sent again under the same name.",
)
