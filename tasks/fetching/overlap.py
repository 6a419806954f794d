"""A fetched month must be in its own file, and in no other file of its source."""

from datetime import date

from schemas.errors import ExtractRefusedError
from schemas.extracts import extract_kinds
from schemas.months import format_month, parse_month
from schemas.settings.sources import Source
from tasks.extracts.following import FETCHED
from tasks.extracts.hashes import sha256_of
from tasks.extracts.inbox import Arrival
from tasks.fetching.parquet import label_of
from warehouse.book import Book
from warehouse.database import Database
from warehouse.loads import KnownLoad, StagedLoad, known_loads


def refuse_other_months(arrival: Arrival, staged: StagedLoad) -> None:
    """A query by date of service never sees a month's later payments, and BETWEEN counts a day twice."""
    if not (dated_by := _dated_by(arrival.source)):
        return
    if not (label := label_of(arrival.path)):
        _refuse_history(staged, arrival.source, "take those rows out of the file")
    elif others := {staged.first_month, staged.last_month} - {None, parse_month(label.month)}:
        raise ExtractRefusedError(
            f"{arrival.file} was refused: it was fetched for {label.month}, but has a {dated_by} in "
            f"{format_month(max(filter(None, others)))}. The query must choose by that column: "
            f"{dated_by} >= :month_start AND {dated_by} < :next_month. If the database keeps it as midnight in UTC, "
            'give the source timezone = "UTC". Mend it and run this again.'
        )


def refuse_loaded_history(db: Database, book: Book, name: str, source: Source) -> None:
    """Files that were loaded before the source had a query. One that has changed is judged when it is read again."""
    for load in known_loads(db) if _dated_by(source) else ():
        is_fetched = FETCHED.fullmatch(load.file) and load.first_month == load.last_month
        is_history = (load.source, load.status) == (name, "in_force") and not is_fetched
        if is_history and _shared_month(load, source) and sha256_of(book.root / load.file) in ("", load.sha256):
            _refuse_history(load, source, "take those rows out of the file, or retract its load")


def _dated_by(source: Source) -> str | None:
    """The column by which each of the source's rows belongs to one month's query, if there is one."""
    dated_by = extract_kinds()[source.kind].dated_by
    is_monthly = source.each_file != "snapshot" and dated_by in ("paid_date", "month")
    return dated_by if source.sql and is_monthly else None


def _shared_month(load: KnownLoad | StagedLoad, source: Source) -> date | None:
    if not (source.sql and source.sql.enabled and load.first_month and load.last_month):
        return None
    first = max(load.first_month, source.sql.first_month)
    return first if first <= min(load.last_month, source.sql.last_month or date.max) else None


def _refuse_history(load: KnownLoad | StagedLoad, source: Source, remedy: str) -> None:
    if month := _shared_month(load, source):
        raise ExtractRefusedError(
            f'{load.file} has rows for {format_month(month)}, which "{load.source}" fetches whole from the database. '
            f"So that they count once, {remedy}. If the file has its last month whole, start first_month after that."
        )
