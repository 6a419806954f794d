"""Making a staged extract part of the book, unless it would count something twice."""

from dataclasses import replace

from schemas.extracts import extract_kinds
from schemas.extracts.claims import CLAIMS
from schemas.wording import counted
from tasks.extracts.account import NOT_LOADED
from tasks.extracts.inbox import Arrival
from tasks.extracts.limiting import BookLimits
from tasks.extracts.overlap.counting_once import check_overlaps, only_new
from tasks.extracts.overlap.replacing import plan_succession
from tasks.extracts.questions.history import questions_of_history
from tasks.extracts.questions.question import unanswered
from tasks.extracts.refusal import HERE, UnreadableError
from tasks.runtime.progress import itemise, note, say
from warehouse.book import Book
from warehouse.database import Database
from warehouse.loads import StagedLoad, known_loads, next_load_id, record_load


def store_extract(
    db: Database,
    book: Book,
    arrival: Arrival,
    staged: StagedLoad,
    warned: list[tuple[str, str]] | None = None,
    limits: BookLimits | None = None,
) -> int:
    """Its warnings are printed, unless there is a list of files and warnings to add them to."""
    arrival.refuse_if_changed()
    known, load_id = known_loads(db), next_load_id(db)
    plan = plan_succession(db, arrival, staged, load_id, known)
    replaced = {one.replaced_load_id for one in plan.replacements if one.month is None}
    in_force = [load for load in known if load.status == "in_force" and load.load_id not in arrival.outgoing]
    staying = [load for load in in_force if load.load_id not in replaced]
    try:
        (limits or BookLimits(db)).check(staged, staying)
        if load_id not in replaced:
            staged = only_new(db, book, arrival, staged, staying)
            plan.warnings += check_overlaps(db, book, arrival, staged, staying, plan.replacements)
            gone = [load for load in in_force if load.load_id in replaced]
            asked = questions_of_history(db, book, arrival.source, staged, staying, gone)
            told = {warning.partition(HERE)[0] for warning in staged.warnings}
            plan.warnings += [
                str(q) for q in unanswered(asked, arrival.source) if str(q).partition(HERE)[0] not in told
            ]
    except UnreadableError as error:
        raise error.of(staged.file) from None
    staged = replace(staged, how_read=[*staged.how_read, *plan.notes], warnings=[*staged.warnings, *plan.warnings])
    record_load(db, book, load_id, staged, plan.replacements)

    itemise(f"{'Restated' if arrival.supersedes else 'Loaded'} {staged.file}: {totals(staged)}")
    for line in staged.how_read:
        if line.startswith(NOT_LOADED):
            itemise(f"  {line}")
    if staged.quarantined_rows:
        say(f"  {quarantine(staged)}")
    for remark in (*plan.notes, *(staged.warnings if warned is None else ())):
        note(f"  {staged.file}: {remark}")
    if warned is not None:
        warned += [(staged.file, warning) for warning in staged.warnings]
    return load_id


def totals(staged: StagedLoad) -> str:
    amount = extract_kinds()[staged.kind].amount
    has_total = amount and (staged.kind == CLAIMS.name or staged.table[amount].count())
    return counted(staged.rows, "row") + (f", total {staged.total:,.2f}" if has_total else "")


def quarantine(staged: StagedLoad) -> str:
    rows = counted(staged.quarantined_rows, "bad row")
    return f"Quarantined {rows}, total {staged.quarantined_amount:,.2f}, listed in {staged.rejects}"
