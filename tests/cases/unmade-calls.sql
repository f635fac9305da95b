-- A lock guards nothing if PostgreSQL does not make the call that takes it.
-- expect --model pg-rc --only in_exists: verdict=anomaly kind=lost-update
-- expect --model pg-rc --only under_limit: verdict=anomaly kind=lost-update
-- expect --model pg-rc --only in_unused_column: verdict=anomaly kind=lost-update warnings=1
-- expect --model pg-rc --only plainly: verdict=serializable
-- expect --model pg-rc --only by_name: verdict=serializable
CREATE TABLE counter (id integer PRIMARY KEY, n integer NOT NULL);

CREATE FUNCTION guard() RETURNS void STABLE LANGUAGE plpgsql AS 'BEGIN PERFORM pg_advisory_xact_lock(1); END';
CREATE PROCEDURE bump() LANGUAGE plpgsql AS $$ DECLARE old integer; BEGIN
    SELECT n INTO old FROM counter WHERE id = 1;
    UPDATE counter SET n = old + 1 WHERE id = 1;
END $$;

CREATE PROCEDURE in_exists() LANGUAGE sql AS 'SELECT EXISTS (SELECT guard()); CALL bump()';
CREATE PROCEDURE under_limit(k integer) LANGUAGE sql AS 'SELECT guard() LIMIT k; CALL bump()';
CREATE PROCEDURE in_unused_column() LANGUAGE sql AS 'SELECT 1 FROM (SELECT guard()) s; CALL bump()';
CREATE PROCEDURE plainly() LANGUAGE sql AS 'SELECT guard(); CALL bump()';
CREATE PROCEDURE by_name() LANGUAGE sql AS $$ SELECT pg_advisory_xact_lock(hashtext('counter')); CALL bump() $$;
