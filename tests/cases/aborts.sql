-- A call that aborts has no effect and is on no cycle.
-- expect: verdict=serializable
CREATE TABLE kv (k integer PRIMARY KEY, v integer NOT NULL CHECK (v >= 0));

CREATE FUNCTION raises(a integer, b integer) RETURNS void AS $$
BEGIN
    UPDATE kv SET v = (SELECT v FROM kv WHERE k = a) WHERE k = b;
    IF a IS DISTINCT FROM b THEN
        RAISE EXCEPTION 'keys differ';
    END IF;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION breaks_check(a integer, b integer) RETURNS void AS $$
BEGIN
    UPDATE kv SET v = -1 - (SELECT v FROM kv WHERE k = a) WHERE k = b;
END $$ LANGUAGE plpgsql;
