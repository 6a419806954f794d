"""Which loaded rows count."""

from collections.abc import Iterable

LOADS_IN_FORCE = "SELECT load_id FROM loads WHERE status = 'in_force'"


def these_loads(load_ids: Iterable[int]) -> str:
    return f"SELECT unnest([{', '.join(str(int(load_id)) for load_id in load_ids)}]::INTEGER[])"


def rows_in_force(relation: str, dated_by: str, loads: str = LOADS_IN_FORCE) -> str:
    """A query for the rows of the chosen loads, less the months that another of them has replaced."""
    return f"""SELECT r.* FROM {relation} AS r
        ANTI JOIN (SELECT * FROM replacements WHERE month IS NOT NULL AND load_id IN ({loads})) AS p
            ON p.replaced_load_id = r.load_id AND p.month = date_trunc('month', r.{dated_by})
        WHERE r.load_id IN ({loads})"""
