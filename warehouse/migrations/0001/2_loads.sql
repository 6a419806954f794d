-- Times are UTC. Rows of these tables are only ever added, inbox_files apart.
CREATE TABLE load_log (
    load_id INTEGER PRIMARY KEY,
    kind VARCHAR NOT NULL,
    source VARCHAR NOT NULL,
    file VARCHAR NOT NULL,
    sha256 VARCHAR NOT NULL,
    reading VARCHAR NOT NULL,
    "rows" BIGINT NOT NULL,
    total DECIMAL(18, 2) NOT NULL,
    first_month DATE,
    last_month DATE,
    -- Bad rows that the source allowed to be set aside, and rows that its filter left out. Neither is in the total.
    quarantined_rows BIGINT NOT NULL DEFAULT 0,
    quarantined_amount DECIMAL(18, 2) NOT NULL DEFAULT 0,
    filtered_rows BIGINT NOT NULL DEFAULT 0,
    filtered_amount DECIMAL(18, 2) NOT NULL DEFAULT 0,
    -- What the file's own total row or trailer stated. A file that disagrees is loaded only under a waiver.
    control_total DECIMAL(18, 2),
    control_rows BIGINT,
    control_waiver VARCHAR,
    -- Claim lines that carry a claim number, and so can be checked one by one for double counting.
    identified_rows BIGINT NOT NULL DEFAULT 0,
    -- Sentences, one to a line.
    how_read VARCHAR NOT NULL DEFAULT '',
    warnings VARCHAR NOT NULL DEFAULT '',
    loaded_at TIMESTAMP NOT NULL,
    loaded_by VARCHAR NOT NULL
);

-- The Parquet files that hold a load's claim lines, each named by the hash of its bytes.
CREATE TABLE load_parts (load_id INTEGER NOT NULL, part VARCHAR NOT NULL);

-- A load takes the place of one month of an earlier load, or of all of it where month is null.
CREATE TABLE replacements (load_id INTEGER NOT NULL, replaced_load_id INTEGER NOT NULL, month DATE);

CREATE TABLE retractions (
    load_id INTEGER PRIMARY KEY,
    reason VARCHAR NOT NULL,
    retracted_at TIMESTAMP NOT NULL,
    retracted_by VARCHAR NOT NULL
);

-- Spares hashing a file that has not been touched since it was last seen.
CREATE TABLE inbox_files (file VARCHAR NOT NULL, stamp VARCHAR NOT NULL, sha256 VARCHAR NOT NULL);

CREATE TABLE loaded.lag_cells (
    load_id INTEGER NOT NULL,
    segment VARCHAR NOT NULL,
    incurred_month DATE NOT NULL,
    paid_month DATE NOT NULL,
    received_month DATE,
    issue_year INTEGER,
    policy_year INTEGER,
    paid DECIMAL(18, 2) NOT NULL,
    lines BIGINT NOT NULL
);

CREATE VIEW loads AS
SELECT *,
    CASE
        WHEN load_id IN (SELECT load_id FROM retractions) THEN 'retracted'
        WHEN load_id IN (
            SELECT replaced_load_id FROM replacements
            WHERE month IS NULL AND load_id NOT IN (SELECT load_id FROM retractions)
        ) THEN 'superseded'
        ELSE 'in_force'
    END AS status
FROM load_log;
