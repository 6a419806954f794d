"""Committing a valuation as a version."""

from schemas.results.table import Tables
from tasks.earlier import Earlier
from tasks.fingerprints import code_version
from tasks.inputs import Inputs
from warehouse.database import Database
from warehouse.versions import Fingerprint, Provenance, write_version


def commit_version(
    db: Database, inputs: Inputs, earlier: Earlier, fingerprint: Fingerprint, results: Tables, flow_run_id: str | None
) -> int:
    provenance = Provenance(
        month=inputs.month,
        fingerprint=fingerprint,
        load_ids=inputs.loads["load_id"].to_list(),
        assumptions=inputs.assumptions,
        openings=earlier.versions,
        code_version=code_version(),
        flow_run_id=flow_run_id,
    )
    return write_version(db, provenance, results)
