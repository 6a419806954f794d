"""The result tables. A module of this package declares each; its DDL, check and reference page follow from that."""

from functools import cache

from schemas.discovery import declared_in
from schemas.results.table import ResultTable


@cache
def result_tables() -> dict[str, ResultTable]:
    return {table.name: table for table in declared_in(__name__) if isinstance(table, ResultTable)}
