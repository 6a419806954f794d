"""Running a user's own query, which can read the book and do nothing else."""

import glob
import json
import re
from collections.abc import Iterator

import duckdb

from schemas.errors import BookError
from warehouse.book import Book
from warehouse.browse import Listing, listing
from warehouse.database import Database

# The table functions that only read the catalogue or make rows. Others can switch on a log, and so write a file.
READING = re.compile(r"(duckdb|pragma)_\w+|unnest|range|generate_series|repeat|json_each|json_tree|histogram|summary")


def run_query(db: Database, book: Book, sql: str) -> Listing:
    """Three things keep it read-only: how the file is open, what the statement may call, and the files it may reach."""
    is_warehouse = bool(db.value("SELECT count(*) FROM duckdb_tables() WHERE table_name = 'load_parts'"))
    try:
        statements = db.connection.extract_statements(sql)
        if [statement.type for statement in statements] != [duckdb.StatementType.SELECT]:
            raise BookError("`runout sql` is read-only: it runs one query, such as SELECT, DESCRIBE or SHOW TABLES.")
        parsed = json.loads(db.value("SELECT json_serialize_sql(?::VARCHAR)", [sql]))
        if parsed["error"]:
            raise BookError(f"`runout sql` cannot tell that this query only reads: {parsed['error_message']}")
        if refused := [name for name in _table_functions(parsed) if not READING.fullmatch(name)]:
            raise BookError(f"`runout sql` reads only the book's own tables, so it does not run {refused[0]}().")
        _confine(db, book, with_claims=is_warehouse and "claims" in sql.casefold())
        return listing(db, sql)
    except duckdb.PermissionException:
        raise BookError("`runout sql` reads only the book's own tables, and no other file.") from None
    except duckdb.Error as error:
        busy = "" if is_warehouse else "\nA run is writing to the book, so only results.duckdb could be read."
        raise BookError(f"{error}{busy}") from None


def _table_functions(node: object) -> Iterator[str]:
    if isinstance(node, dict) and node.get("type") == "TABLE_FUNCTION":
        yield node["function"]["function_name"].casefold()
    for child in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        yield from _table_functions(child)


def _confine(db: Database, book: Book, *, with_claims: bool) -> None:
    if with_claims:
        # Imported here because the schemas take half a second, which other queries need not pay.
        from warehouse.layout import create_claims_view

        create_claims_view(db, book, temporary=True)
        # The view spells the folder as a pattern, and DuckDB checks both spellings.
        folder = book.claim_lines.as_posix()
        db.execute("SET allowed_directories = ?", [[folder, glob.escape(folder)]])
    db.execute("SET temp_directory = ''")
    for setting in ("python_enable_replacements", "enable_external_access"):
        db.execute(f"SET {setting} = false")
    db.execute("SET lock_configuration = true")
