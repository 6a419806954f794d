"""Approving and reopening a month, and retracting a load. Each returns what to tell the user."""

from datetime import date

from flows.staleness import close_again, describe_stale, marking_stale
from schemas.errors import BookError, CheckFailedError, RunoutError
from schemas.months import format_month
from schemas.settings.review import Review
from schemas.wording import counted
from tasks.extracts.naming import find_load
from tasks.reports.package import refresh_package
from tasks.versions.corrections import corrections_since
from tasks.versions.review_rules import unmet_rules
from tasks.versions.verification import faults_in_record, faults_in_results
from warehouse.access import writing
from warehouse.book import Book
from warehouse.browse import find_version
from warehouse.database import Database
from warehouse.layout import create_claims_view
from warehouse.loads import known_loads
from warehouse.publish import publish
from warehouse.reporting import StoredVersion
from warehouse.sign_offs import (
    approved_version,
    later_replacements,
    months_using,
    newest_version,
    record_retraction,
    record_sign_off,
)
from warehouse.staleness import stale_months
from warehouse.versions import read_recorded, read_version


def approve_month(
    book: Book, month: date, version: int | None = None, by: str | None = None, note: str | None = None
) -> list[str]:
    """Freeze a version, by default the current one, as the month's figures."""
    named = format_month(month)
    with writing(book) as db, marking_stale(db, book):
        _, chosen = find_version(db, month, version)
        approved = approved_version(db, month)
        if approved and (wanted := version or newest_version(db, month)) != approved:
            raise BookError(
                f"{named} version {approved} is approved, and stays so. To approve version {wanted} in its place, "
                f'first run `runout reopen {named} --reason "..."`.'
            )
        recorded = read_recorded(db, month, chosen)
        stored = read_version(db, month, chosen)
        faults = [*faults_in_record(recorded), *faults_in_results(recorded, stored)]
        if not approved:
            faults += unmet_rules(book.settings.section(Review), StoredVersion(db, month, chosen))
        if faults:
            raise CheckFailedError("\n  ".join([f"{named} version {chosen} cannot be approved.", *faults]))
        if not approved:
            record_sign_off(db, month, chosen, "approved", note, by)
        # Also when it was approved already: that run may have stopped before this.
        show_version(db, book, month, chosen)
        said = [f"{named} version {chosen} {'was already' if approved else 'is'} approved."]
        gone = [load for load in known_loads(db) if load.load_id in recorded.load_ids and load.status != "in_force"]
        said += [f"It used load {load.load_id}, {load.file}, which has since been {load.status}." for load in gone]
        if later := corrections_since(stored):
            said.append(
                f"It was made before {counted(len(later), 'correction')} to Runout. "
                f"`runout verify {named} --version {chosen}` says whether its figures would move."
            )
        return said + _out_of_step(db)


def reopen_month(book: Book, month: date, reason: str, by: str | None = None) -> list[str]:
    """Withdraw a month's approval, so that its newest version is current again."""
    named = format_month(month)
    with writing(book) as db, marking_stale(db, book):
        _, version = find_version(db, month)
        if not approved_version(db, month):
            raise BookError(f"{named} is not approved, so there is nothing to reopen.")
        record_sign_off(db, month, version, "reopened", reason, by)
        show_version(db, book, month, version)
        return [f"{named} is reopened. Version {find_version(db, month)[1]} is current, as a draft.", *_out_of_step(db)]


def retract_load(book: Book, wanted: str, reason: str) -> list[str]:
    """Take a load out of every later valuation. Its rows stay, for the versions that used them."""
    with writing(book) as db:
        before = known_loads(db)
        load = find_load(db, book, wanted)
        named = f"Load {load.load_id}, {load.file},"
        if load.status != "in_force":
            raise BookError(f"{named} is already {load.status}, so no valuation would use it.")
        if later := later_replacements(db, load.load_id):
            raise BookError(f"{named} was partly replaced by load {later[-1]}. Retract that one first.")
        with db.transaction():
            record_retraction(db, load.load_id, reason)
            create_claims_view(db, book)
        publish(db, book)
        said = [f"{named} is retracted. Its content is skipped from now on, unless you `runout reload {load.load_id}`."]
        back = [
            now for was, now in zip(before, known_loads(db), strict=True) if was != now and now.status == "in_force"
        ]
        said += [f"Load {load.load_id}, {load.file}, which it had replaced, is in force again." for load in back]
        if months := months_using(db, load.load_id):
            said.append(f"No version has changed. To value without it, {close_again(months)}.")
        return said


def show_version(db: Database, book: Book, month: date, version: int, recorded: str = "sign-off") -> None:
    """Bring what people read into line with what has just been recorded about a version."""
    try:
        publish(db, book)
        refresh_package(db, book, month, version)
    except RunoutError as error:
        raise BookError(
            f"The {recorded} is recorded, but not everything shows it yet. {error}\n"
            f"Then `runout report {format_month(month)} --version {version}` writes the report again."
        ) from None


def _out_of_step(db: Database) -> list[str]:
    return [describe_stale(months)] if (months := stale_months(db)) else []
