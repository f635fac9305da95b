-- PostgreSQL evaluates a subquery only when it needs the value, so its error cannot be counted on.
-- expect: verdict=anomaly|unknown
CREATE TABLE light (id integer PRIMARY KEY, lit boolean NOT NULL);
CREATE TABLE room (id integer PRIMARY KEY);
-- visar: assume EXISTS (SELECT FROM room WHERE id = 1)
-- visar: assume EXISTS (SELECT FROM room WHERE id = 2)

CREATE FUNCTION switch_off(p_this integer, p_other integer) RETURNS void AS $$
BEGIN
    PERFORM (SELECT id FROM room) WHERE p_this < 0;
    IF (SELECT lit FROM light WHERE id = p_other) THEN
        UPDATE light SET lit = false WHERE id = p_this;
    END IF;
END $$ LANGUAGE plpgsql;
