-- The size and time of store/results.spare, an earlier results.duckdb of the same layout, when it was last written.
ALTER TABLE publication ADD COLUMN spare_stamp VARCHAR;
