"""Making a staged extract part of the book, unless it would count something twice."""

from collections.abc import Sequence
from dataclasses import replace

from schemas.extracts import extract_kinds
from schemas.extracts.claims import CLAIMS
from schemas.wording import counted
from tasks.extracts.account import NOT_LOADED
from tasks.extracts.inbox import Arrival
from tasks.extracts.limiting import BookLimits
from tasks.extracts.overlap.counting_once import check_overlaps, only_new
from tasks.extracts.overlap.replacing import Succession, plan_succession
from tasks.extracts.overlap.reused_name import judge_reuse, unlike_restated
from tasks.extracts.questions.history import loads_searched, questions_of_history
from tasks.extracts.questions.question import unanswered
from tasks.extracts.refusal import HERE, UnreadableError, one_for_each_warning
from tasks.runtime.progress import itemise, note, say
from warehouse.book import Book
from warehouse.database import Database
from warehouse.loads import StagedLoad, known_loads, next_load_id, record_load


def store_extract(db: Database, book: Book, arrival: Arrival, staged: StagedLoad) -> int:
    storing = Storing(db, book)
    load_id = storing.store(arrival, staged)
    storing.note_warnings()
    return load_id


class Storing:
    """One run's files, in their order. Nothing else may load or retract meanwhile, so it knows what the book holds."""

    def __init__(self, db: Database, book: Book) -> None:
        self._db, self._book = db, book
        self._known = known_loads(db)
        self._limits = BookLimits(db, self._known)
        self._warned: list[tuple[str, str]] = []

    def store(self, arrival: Arrival, staged: StagedLoad) -> int:
        arrival.refuse_if_changed()
        arrival, staged = self._against_namesake(arrival, staged)
        load_id = next_load_id(self._db)
        plan = plan_succession(self._db, arrival, staged, load_id, self._known)
        try:
            staged = self._against_earlier(arrival, staged, load_id, plan)
        except UnreadableError as error:
            raise error.of(staged.file) from None
        staged = replace(staged, how_read=[*staged.how_read, *plan.notes], warnings=[*staged.warnings, *plan.warnings])
        record_load(self._db, self._book, load_id, staged, plan.replacements)
        self._known = known_loads(self._db) if plan.replacements else [*self._known, staged.in_force_as(load_id)]
        self._warned += [(staged.file, warning) for warning in staged.warnings]
        _tell_of(arrival, staged, plan.notes)
        return load_id

    def note_warnings(self) -> None:
        """Files often share a warning, so they wait until all are stored."""
        for line in one_for_each_warning(self._warned):
            note(f"  {line}")

    def _against_namesake(self, arrival: Arrival, staged: StagedLoad) -> tuple[Arrival, StagedLoad]:
        old = next((load for load in self._known if load.load_id == arrival.namesake), None)
        if not old or old.status != "in_force" or old.load_id in arrival.outgoing:
            return arrival, staged
        corrects, warnings = judge_reuse(self._db, self._book, arrival.source, staged, old)
        if corrects:
            gone = (*arrival.supersedes, old.load_id)
            arrival = replace(arrival, supersedes=gone, outgoing=(*arrival.outgoing, old.load_id))
        return arrival, replace(staged, warnings=[*staged.warnings, *warnings])

    def _against_earlier(self, arrival: Arrival, staged: StagedLoad, load_id: int, plan: Succession) -> StagedLoad:
        """What is to be loaded of it. Its warnings are added to the plan's."""
        db, book = self._db, self._book
        replaced = {one.replaced_load_id for one in plan.replacements if one.month is None}
        in_force = [load for load in self._known if load.status == "in_force" and load.load_id not in arrival.outgoing]
        staying = [load for load in in_force if load.load_id not in replaced]
        self._limits.check(staged, staying)
        if load_id in replaced:
            return staged
        staged = only_new(db, book, arrival, staged, staying)
        plan.warnings += check_overlaps(db, book, arrival, staged, staying, plan.replacements)
        gone = [load for load in in_force if load.load_id in replaced]
        for old in self._known:
            if (old.file, old.status) == (staged.file, "in_force") and old.load_id in arrival.supersedes:
                plan.warnings += unlike_restated(db, book, arrival.source, staged, old)
        asked = unanswered(questions_of_history(db, book, arrival.source, staged, staying, gone), arrival.source)
        told = {warning.partition(HERE)[0] for warning in staged.warnings}
        plan.warnings += [warning for warning in map(str, asked) if warning.partition(HERE)[0] not in told]
        if asked and arrival.source.sql:
            # A claim that seems to be paid again may only have moved. Once it has left its old month, ask again.
            return replace(staged, based_on=sorted({*staged.based_on, *loads_searched(staged, staying)}))
        return staged


def _tell_of(arrival: Arrival, staged: StagedLoad, notes: Sequence[str]) -> None:
    itemise(f"{'Restated' if arrival.supersedes else 'Loaded'} {staged.file}: {totals(staged)}")
    for line in staged.how_read:
        if line.startswith(NOT_LOADED):
            itemise(f"  {line}")
    if staged.quarantined_rows:
        say(f"  {quarantine(staged)}")
    for remark in notes:
        note(f"  {staged.file}: {remark}")


def totals(staged: StagedLoad) -> str:
    amount = extract_kinds()[staged.kind].amount
    has_total = amount and (staged.kind == CLAIMS.name or staged.table[amount].count())
    return counted(staged.rows, "row") + (f", total {staged.total:,.2f}" if has_total else "")


def quarantine(staged: StagedLoad) -> str:
    rows = counted(staged.quarantined_rows, "bad row")
    return f"Quarantined {rows}, total {staged.quarantined_amount:,.2f}, listed in {staged.rejects}"
