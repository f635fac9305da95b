-- An UPDATE that waits tests the newest version of a row, but only of those that matched its snapshot.
-- expect --model pg-rc: verdict=anomaly size=2 observable=true
CREATE TABLE site (id integer PRIMARY KEY, hits integer NOT NULL);

CREATE FUNCTION visit_all() RETURNS void LANGUAGE sql AS $$ UPDATE site SET hits = hits + 1 $$;
CREATE FUNCTION drop_tens() RETURNS void LANGUAGE sql AS $$ DELETE FROM site WHERE hits = 10 $$;
