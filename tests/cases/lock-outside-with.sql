-- FOR UPDATE does not reach into a WITH query, and does reach into a subquery.
-- expect --model pg-rc --only through_with: verdict=anomaly kind=lost-update
-- expect --model pg-rc --only through_function: verdict=anomaly kind=lost-update
-- expect --model pg-rc --only through_subquery: verdict=serializable
-- expect --model pg-rc --only lock_never_taken: verdict=anomaly|unknown
CREATE TABLE tally (id integer PRIMARY KEY, n integer NOT NULL);

CREATE FUNCTION tally_of(p integer) RETURNS SETOF integer STABLE LANGUAGE sql AS 'SELECT n FROM tally WHERE id = p';

CREATE PROCEDURE through_with(p integer) LANGUAGE plpgsql AS $$ DECLARE seen integer; BEGIN
    WITH mine AS (SELECT n FROM tally WHERE id = p) SELECT n INTO seen FROM mine FOR UPDATE;
    UPDATE tally SET n = seen + 1 WHERE id = p;
END $$;

CREATE PROCEDURE through_function(p integer) LANGUAGE plpgsql AS $$ DECLARE seen integer; BEGIN
    SELECT n INTO seen FROM tally_of(p) n FOR UPDATE;
    UPDATE tally SET n = seen + 1 WHERE id = p;
END $$;

CREATE PROCEDURE through_subquery(p integer) LANGUAGE plpgsql AS $$ DECLARE seen integer; BEGIN
    SELECT n INTO seen FROM (SELECT n FROM tally WHERE id = p) mine FOR UPDATE;
    UPDATE tally SET n = seen + 1 WHERE id = p;
END $$;

CREATE PROCEDURE lock_never_taken(p integer) LANGUAGE plpgsql AS $$ DECLARE seen integer; BEGIN
    PERFORM FROM (SELECT pg_advisory_xact_lock(p)) taken LIMIT 0;
    SELECT n INTO seen FROM tally WHERE id = p;
    UPDATE tally SET n = seen + 1 WHERE id = p;
END $$;
