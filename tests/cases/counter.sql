-- Ways to add one to a counter at READ COMMITTED.
-- expect --model pg-rc --only read_then_write: verdict=anomaly size=2 kind=lost-update observable=true
-- expect --model pg-rc --only in_place,for_update,compare_and_set: verdict=serializable assumptions=0
-- expect --model pg-rc --only advisory: verdict=serializable assumptions=0
-- expect --model pg-rc --only tried: verdict=serializable assumptions=0
-- expect --model pg-rc --only table_lock,in_place: verdict=serializable assumptions=0
-- expect --model pg-rc --only advisory,in_place: verdict=anomaly kind=lost-update
-- expect --model pg-rc --only locks_too_late: verdict=anomaly kind=lost-update
-- expect --model pg-rc --only shared_lock: verdict=anomaly kind=lost-update
-- expect --model pg-rc --only key_share: verdict=anomaly kind=lost-update
-- expect --model pg-rr: verdict=serializable
CREATE TABLE counter (id integer PRIMARY KEY, n integer NOT NULL);

CREATE FUNCTION read_then_write(p integer) RETURNS void AS $$ DECLARE v integer; BEGIN
    SELECT n INTO STRICT v FROM counter WHERE id = p;
    UPDATE counter SET n = v + 1 WHERE id = p;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION in_place(p integer) RETURNS void AS $$ BEGIN
    UPDATE counter SET n = n + 1 WHERE id = p;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION for_update(p integer) RETURNS void AS $$ DECLARE v integer; BEGIN
    SELECT n INTO STRICT v FROM counter WHERE id = p FOR UPDATE;
    UPDATE counter SET n = v + 1 WHERE id = p;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION compare_and_set(p integer, p_old integer) RETURNS void AS $$ BEGIN
    UPDATE counter SET n = p_old + 1 WHERE id = p AND n = p_old;
    IF NOT FOUND THEN
        RAISE EXCEPTION 'try again';
    END IF;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION advisory(p integer) RETURNS void AS $$ BEGIN
    PERFORM pg_advisory_xact_lock(p);
    PERFORM read_then_write(p);
END $$ LANGUAGE plpgsql;

CREATE FUNCTION tried(p integer) RETURNS void AS $$ BEGIN
    IF pg_try_advisory_xact_lock(p) THEN
        PERFORM read_then_write(p);
    END IF;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION table_lock(p integer) RETURNS void AS $$ BEGIN
    LOCK TABLE counter IN SHARE ROW EXCLUSIVE MODE;
    PERFORM read_then_write(p);
END $$ LANGUAGE plpgsql;

CREATE FUNCTION locks_too_late(p integer) RETURNS void AS $$ DECLARE v integer; BEGIN
    SELECT n INTO STRICT v FROM counter WHERE id = p;
    PERFORM pg_advisory_xact_lock(p);
    UPDATE counter SET n = v + 1 WHERE id = p;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION shared_lock(p integer) RETURNS void AS $$ BEGIN
    PERFORM pg_advisory_xact_lock_shared(p);
    PERFORM read_then_write(p);
END $$ LANGUAGE plpgsql;

CREATE FUNCTION key_share(p integer) RETURNS void AS $$ DECLARE v integer; BEGIN
    SELECT n INTO STRICT v FROM counter WHERE id = p FOR KEY SHARE;
    UPDATE counter SET n = v + 1 WHERE id = p;
END $$ LANGUAGE plpgsql;
