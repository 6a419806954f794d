-- Times are UTC. Rows of these tables are only ever added, publication apart.
CREATE TABLE version_log (
    valuation_month DATE NOT NULL,
    version INTEGER NOT NULL,
    created_at TIMESTAMP NOT NULL,
    created_by VARCHAR NOT NULL,
    code_version VARCHAR NOT NULL,
    flow_run_id VARCHAR,
    data_hash VARCHAR NOT NULL,
    assumptions_hash VARCHAR NOT NULL,
    code_hash VARCHAR NOT NULL,
    results_hash VARCHAR NOT NULL,
    -- Set where the version looks back, using only the loads received by this day.
    known_on DATE,
    assumptions VARCHAR NOT NULL,
    -- The columns and hash of each table that the version read and wrote, as JSON.
    data_seals VARCHAR NOT NULL,
    result_seals VARCHAR NOT NULL,
    PRIMARY KEY (valuation_month, version)
);

CREATE TABLE version_loads (valuation_month DATE NOT NULL, version INTEGER NOT NULL, load_id INTEGER NOT NULL);

-- The earlier months' versions from which a version took its opening balances.
CREATE TABLE version_openings (
    valuation_month DATE NOT NULL,
    version INTEGER NOT NULL,
    opening_month DATE NOT NULL,
    opening_version INTEGER NOT NULL
);

CREATE TABLE version_files (
    valuation_month DATE NOT NULL,
    version INTEGER NOT NULL,
    file VARCHAR NOT NULL,
    sha256 VARCHAR NOT NULL
);

CREATE TABLE assumption_files (sha256 VARCHAR PRIMARY KEY, content BLOB NOT NULL);

CREATE TABLE sign_offs (
    sign_off_id INTEGER PRIMARY KEY,
    valuation_month DATE NOT NULL,
    version INTEGER NOT NULL,
    action VARCHAR NOT NULL CHECK (action IN ('approved', 'reopened')),
    reason VARCHAR,
    signed_at TIMESTAMP NOT NULL,
    signed_by VARCHAR NOT NULL
);

-- A month's current version is the approved one, else the newest. One that looks back displaces no other.
CREATE VIEW versions AS
WITH latest AS (
    SELECT * FROM sign_offs
    QUALIFY row_number() OVER (PARTITION BY valuation_month, version ORDER BY sign_off_id DESC) = 1
)
SELECT valuation_month, version,
    CASE WHEN action = 'approved' THEN 'approved' ELSE 'draft' END AS status,
    row_number() OVER (
        PARTITION BY valuation_month
        ORDER BY coalesce(action = 'approved', false) DESC, known_on IS NULL DESC, version DESC
    ) = 1 AS is_current,
    created_at, created_by,
    CASE WHEN action = 'approved' THEN signed_at END AS approved_at,
    CASE WHEN action = 'approved' THEN signed_by END AS approved_by,
    known_on, code_version, flow_run_id, data_hash, assumptions_hash, code_hash, results_hash
FROM version_log LEFT JOIN latest USING (valuation_month, version);

-- What results.duckdb held, and its size and time, when it was last written.
CREATE TABLE publication (layout VARCHAR NOT NULL, content VARCHAR NOT NULL, stamp VARCHAR NOT NULL);
