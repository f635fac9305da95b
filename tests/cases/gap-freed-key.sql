-- At REPEATABLE READ a call may take a seat that a concurrent one has left, and not see the rest of that one.
-- expect --model pg-rr --only leave,sit_and_count: verdict=unknown gaps=1
-- expect --model pg-rr --only leave,sit: verdict=serializable gaps=0 warnings=0
-- expect --model pg-rr --only leave,look_then_sit: verdict=serializable gaps=0
CREATE TABLE seat (id integer PRIMARY KEY);
CREATE TABLE hall (id integer PRIMARY KEY, departures integer NOT NULL);

CREATE PROCEDURE leave(p integer) LANGUAGE plpgsql AS $$ BEGIN
    DELETE FROM seat WHERE id = p RETURNING id INTO STRICT p;
    UPDATE hall SET departures = departures + 1 WHERE id = 1;
END $$;

CREATE PROCEDURE sit(p integer) LANGUAGE sql AS 'INSERT INTO seat VALUES (p)';

CREATE FUNCTION sit_and_count(p integer) RETURNS integer LANGUAGE plpgsql AS $$ BEGIN
    CALL sit(p);
    RETURN (SELECT departures FROM hall WHERE id = 1);
END $$;

CREATE PROCEDURE look_then_sit(p integer) LANGUAGE plpgsql AS $$ BEGIN
    IF EXISTS (SELECT FROM seat WHERE id = p) THEN
        RAISE EXCEPTION 'taken';
    END IF;
    CALL sit(p);
END $$;
