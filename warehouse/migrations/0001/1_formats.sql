CREATE TABLE formats (format INTEGER NOT NULL);

-- Every load's rows and every version's results. The views in `main` show those in force.
CREATE SCHEMA loaded;
CREATE SCHEMA history;
