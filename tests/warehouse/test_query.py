import json

import pytest

from schemas.errors import BookError
from tests.audited import closed_book, command


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    return closed_book(tmp_path_factory.mktemp("query") / "book")


def files(book):
    return {path: path.stat().st_mtime_ns for path in book.root.parent.rglob("*") if path.is_file()}


def test_a_query_reads_results_and_claim_lines(book):
    sql = "SELECT valuation_month, ibnr, (SELECT count(*) FROM claims) AS lines FROM claim_liability ORDER BY 1 DESC;"
    rows = json.loads(command(book, "sql", sql, "--format", "json").stdout)
    assert rows[0] == {"valuation_month": "2025-03", "ibnr": 300, "lines": 5}
    assert "cumulative_paid" in command(book, "sql", "DESCRIBE triangle").stdout
    with pytest.raises(BookError, match="no_such_column"):
        command(book, "sql", "SELECT no_such_column FROM ibnr")


@pytest.mark.parametrize(
    "sql",
    [
        "DELETE FROM history.ibnr",
        "SELECT 1; DROP TABLE history.ibnr",
        "WITH gone AS (DELETE FROM history.ibnr RETURNING 1) SELECT * FROM gone",
        "COPY (FROM claims) TO '{root}/store/claims/out.csv'",
        "EXPLAIN ANALYZE COPY (FROM claims) TO '{root}/store/claims/out.csv'",
        "EXPORT DATABASE '{root}/out'",
        "ATTACH '{root}/other.duckdb'",
        "INSTALL '{root}/none.duckdb_extension'",
        "SET enable_external_access = true",
        "FROM enable_logging(storage = 'file', storage_path = '{root}/store/claims/log')",
        "FROM read_text('{root}/runout.toml')",
        "FROM '{root}/inbox/premiums/premiums.csv'",
        "",
    ],
)
def test_a_query_can_do_nothing_but_read_the_book(book, sql):
    before = files(book)
    with pytest.raises(BookError):
        command(book, "sql", sql.format(root=book.root.as_posix()))
    assert files(book) == before
