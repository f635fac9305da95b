-- UNIQUE over two columns guards a check of both, and not a check of one.
-- expect --only reserve: verdict=serializable
-- expect --only reserve_row: verdict=anomaly size=2
CREATE TABLE ticket (id integer PRIMARY KEY, line integer NOT NULL, seat integer NOT NULL, UNIQUE (line, seat));

CREATE FUNCTION reserve(p_id integer, p_line integer, p_seat integer) RETURNS void AS $$
BEGIN
    IF EXISTS (SELECT FROM ticket WHERE line = p_line AND seat = p_seat) THEN RAISE EXCEPTION 'taken'; END IF;
    INSERT INTO ticket VALUES (p_id, p_line, p_seat);
END $$ LANGUAGE plpgsql;

CREATE FUNCTION reserve_row(p_id integer, p_line integer, p_seat integer) RETURNS void AS $$
BEGIN
    IF EXISTS (SELECT FROM ticket WHERE line = p_line) THEN RAISE EXCEPTION 'taken'; END IF;
    INSERT INTO ticket VALUES (p_id, p_line, p_seat);
END $$ LANGUAGE plpgsql;
