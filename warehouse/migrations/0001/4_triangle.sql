-- A month's triangle is last month's and one more diagonal, so versions share the diagonals that they have in common.
-- results.duckdb is laid out by this script too.
CREATE SCHEMA diagonals;

CREATE TABLE diagonals.cells (
    diagonal_id INTEGER NOT NULL,
    segment VARCHAR,
    incurred_month DATE,
    paid_month DATE,
    lag BIGINT,
    paid DECIMAL(18, 2),
    cumulative_paid DECIMAL(18, 2)
);

CREATE TABLE diagonals.hashes (diagonal_id INTEGER NOT NULL, sha256 VARCHAR NOT NULL);

CREATE TABLE diagonals.uses (valuation_month DATE NOT NULL, version INTEGER NOT NULL, diagonal_id INTEGER NOT NULL);

CREATE VIEW history.triangle AS
SELECT valuation_month, version, segment, incurred_month, paid_month, lag, paid, cumulative_paid
FROM diagonals.cells JOIN diagonals.uses USING (diagonal_id);

CREATE VIEW main.triangle AS
SELECT valuation_month, version, segment, incurred_month, paid_month, lag, paid, cumulative_paid
FROM diagonals.cells
JOIN (
    SELECT * FROM diagonals.uses SEMI JOIN (SELECT * FROM main.versions WHERE is_current) USING (valuation_month, version)
) USING (diagonal_id);
