"""Which loaded rows count."""

from collections.abc import Iterable
from functools import cached_property

from warehouse.database import Database

LOADS_IN_FORCE = "SELECT load_id FROM loads WHERE status = 'in_force'"


def these_loads(load_ids: Iterable[int]) -> str:
    return f"SELECT unnest([{', '.join(str(int(load_id)) for load_id in load_ids)}]::INTEGER[])"


def rows_in_force(relation: str, dated_by: str, loads: str = LOADS_IN_FORCE) -> str:
    """A query for the rows of the chosen loads, less the months that another of them has replaced."""
    return f"""SELECT r.* FROM {relation} AS r
        ANTI JOIN (SELECT * FROM replacements WHERE month IS NOT NULL AND load_id IN ({loads})) AS p
            ON p.replaced_load_id = r.load_id AND p.month = date_trunc('month', r.{dated_by})
        WHERE r.load_id IN ({loads})"""


class Chosen:
    """A set of loads. Where none replaces a month of another, a plain filter finds their rows, with no joins."""

    def __init__(self, db: Database, load_ids: Iterable[int]) -> None:
        self._db, self.ids = db, sorted(map(int, load_ids))
        self.query = these_loads(self.ids)

    @cached_property
    def overlap(self) -> bool:
        """Whether one replaces a month of another."""
        pairs = self._db.rows("SELECT load_id, replaced_load_id FROM replacements WHERE month IS NOT NULL")
        return any(map(set(self.ids).issuperset, pairs))

    @property
    def condition(self) -> str:
        """On `load_id`."""
        if not self.ids:
            return "false"
        first, last = self.ids[0], self.ids[-1]
        gaps = ", ".join(map(str, sorted(set(range(first, last)) - set(self.ids))))
        return f"load_id BETWEEN {first} AND {last}" + (f" AND load_id NOT IN ({gaps})" if gaps else "")

    def rows(self, relation: str, dated_by: str) -> str:
        """As `rows_in_force`."""
        if self.overlap:
            return rows_in_force(relation, dated_by, self.query)
        return f"SELECT * FROM {relation} WHERE {self.condition}"
