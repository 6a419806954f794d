"""The close package: a version's report, workbook and journal entry, each built from what the version stored."""
