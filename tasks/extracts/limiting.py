"""The limits on a book's segments and span, which a file that is within them may still take it past."""

from collections.abc import Sequence
from datetime import date

from schemas.extracts import extract_kinds
from tasks.extracts.refusal import UnreadableError
from tasks.extracts.stage import calendar_ends, limit_span
from tasks.extracts.values.cells import limit_segments
from warehouse.database import Database
from warehouse.loads import KnownLoad, StagedLoad, extent


class BookLimits:
    """For one run's files. It keeps an outer bound of the book, and asks the warehouse again only past that."""

    def __init__(self, db: Database, known: Sequence[KnownLoad]) -> None:
        self._db = db
        segments, months = extent(db, [load.load_id for load in known if load.status == "in_force"])
        self._segments, self._months = set(segments), set(months)

    def check(self, staged: StagedLoad, staying: Sequence[KnownLoad]) -> None:
        segments = set(staged.table["segment"].unique())
        months = calendar_ends(staged.table, extract_kinds()[staged.kind])
        self._segments.update(segments)
        self._months.update(months)
        try:
            _limit(self._segments, self._months)
        except UnreadableError:
            loaded_segments, loaded_months = extent(self._db, [load.load_id for load in staying])
            _limit({*segments, *loaded_segments}, {*months, *loaded_months})


def _limit(segments: set[str], months: set[date]) -> None:
    limit_segments(len(segments))
    limit_span(list(months))
