"""The warehouse's format number and its migrations: the SQL files in `migrations/NNNN/`, in order of name."""

from pathlib import Path

from schemas.errors import BookError
from warehouse.database import Database

MIGRATIONS = Path(__file__).parent / "migrations"
FORMAT = 2


def stored_format(db: Database) -> int:
    """The format that the warehouse is in; 0 when it is new. A newer one than this release's is refused."""
    if not db.value("SELECT count(*) FROM duckdb_tables() WHERE table_name = 'formats'"):
        return 0
    number = int(db.value("SELECT max(format) FROM formats"))
    if number > FORMAT:
        raise BookError(f"This book is in format {number}, and this release reads up to {FORMAT}. Upgrade Runout.")
    return number


def migrate(db: Database) -> None:
    for number in range(stored_format(db) + 1, FORMAT + 1):
        for script in sorted((MIGRATIONS / f"{number:04d}").glob("*.sql")):
            db.execute(script.read_text(encoding="utf-8"))
        db.insert_row("formats", format=number)
