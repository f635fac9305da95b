-- Updating a shared row orders the calls, but only if the row exists. FOR UPDATE is no write.
-- expect --only with_update: verdict=serializable assumptions=1
-- expect --only with_missing_row: verdict=anomaly size=2
-- expect --only with_checked_row: verdict=serializable assumptions=0
-- expect --only with_for_update: verdict=anomaly size=2
CREATE TABLE mutex (name text PRIMARY KEY, turns integer NOT NULL);
CREATE TABLE slot (id integer PRIMARY KEY);
-- visar: assume EXISTS (SELECT FROM mutex WHERE name = 'slots')

CREATE FUNCTION with_update(p_id integer) RETURNS void AS $$
BEGIN
    UPDATE mutex SET turns = turns + 1 WHERE name = 'slots';
    INSERT INTO slot SELECT p_id WHERE NOT EXISTS (SELECT FROM slot);
END $$ LANGUAGE plpgsql;

CREATE FUNCTION with_missing_row(p_id integer) RETURNS void AS $$
BEGIN
    UPDATE mutex SET turns = turns + 1 WHERE name = 'other';
    INSERT INTO slot SELECT p_id WHERE NOT EXISTS (SELECT FROM slot);
END $$ LANGUAGE plpgsql;

CREATE FUNCTION with_checked_row(p_id integer) RETURNS void AS $$
BEGIN
    UPDATE mutex SET turns = turns + 1 WHERE name = 'other';
    ASSERT FOUND;
    INSERT INTO slot SELECT p_id WHERE NOT EXISTS (SELECT FROM slot);
END $$ LANGUAGE plpgsql;

CREATE FUNCTION with_for_update(p_id integer) RETURNS void AS $$
BEGIN
    PERFORM FROM mutex WHERE name = 'slots' FOR UPDATE;
    INSERT INTO slot SELECT p_id WHERE NOT EXISTS (SELECT FROM slot);
END $$ LANGUAGE plpgsql;
