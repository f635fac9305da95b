-- "No key is past the counter" would be a natural guess, but the assumptions say otherwise.
-- expect: verdict=anomaly size=2
CREATE TABLE counter (id integer PRIMARY KEY, last integer NOT NULL CHECK (last < 100));
CREATE TABLE light (id integer PRIMARY KEY, lit boolean NOT NULL);
-- visar: assume EXISTS (SELECT FROM counter WHERE id = 1)
-- visar: assume EXISTS (SELECT FROM light WHERE id = 500)

CREATE FUNCTION install() RETURNS void AS $$
DECLARE fresh integer;
BEGIN
    UPDATE counter SET last = last + 1 WHERE id = 1 RETURNING last INTO STRICT fresh;
    INSERT INTO light VALUES (fresh, true);
END $$ LANGUAGE plpgsql;

CREATE FUNCTION switch_off(p_this integer, p_other integer) RETURNS void AS $$
BEGIN
    IF EXISTS (SELECT FROM light WHERE id = 500) AND (SELECT lit FROM light WHERE id = p_other) THEN
        UPDATE light SET lit = false WHERE id = p_this;
    END IF;
END $$ LANGUAGE plpgsql;
