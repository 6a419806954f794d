-- Versions share the rows that did not change. warehouse/sharing.py makes a table in each schema for a result table.
-- results.duckdb is laid out by this script too.
CREATE SCHEMA own_rows;
CREATE SCHEMA shared_rows;

-- The order in which versions wrote each of those tables.
CREATE TABLE shared_rows.turns (
    turn INTEGER NOT NULL,
    table_name VARCHAR NOT NULL,
    valuation_month DATE NOT NULL,
    version INTEGER NOT NULL
);
