-- A statement that waits for a row which is deleted and inserted again finds no row.
-- expect --model pg-rc --only renew: verdict=unknown gaps=1
-- expect --model pg-rc --only renew_all --bound 2: verdict=unknown|anomaly
-- expect --model pg-rc --only renew_in_turn: verdict=serializable gaps=0
-- expect --model pg-rr --only renew: verdict=serializable gaps=0
CREATE TABLE setting (id integer PRIMARY KEY, version integer NOT NULL);

CREATE PROCEDURE renew(p integer) LANGUAGE plpgsql AS $$ DECLARE old integer; BEGIN
    DELETE FROM setting WHERE id = p RETURNING version INTO old;
    IF FOUND THEN
        INSERT INTO setting VALUES (p, old + 1);
    END IF;
END $$;

CREATE PROCEDURE renew_all(p integer[]) LANGUAGE plpgsql AS $$ DECLARE one integer; BEGIN
    FOREACH one IN ARRAY p LOOP
        CALL renew(one);
    END LOOP;
END $$;

CREATE PROCEDURE renew_in_turn(p integer) LANGUAGE plpgsql AS $$ BEGIN
    PERFORM pg_advisory_xact_lock(p);
    CALL renew(p);
END $$;
