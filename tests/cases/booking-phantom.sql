-- Two bookings of overlapping times each find the room free.
-- expect: verdict=anomaly size=2 kind=phantom observable=true
CREATE TABLE booking (id integer PRIMARY KEY, room integer NOT NULL, starts integer NOT NULL, ends integer NOT NULL,
                      CHECK (starts < ends));

CREATE FUNCTION book(p_id integer, p_room integer, p_starts integer, p_ends integer) RETURNS void AS $$
BEGIN
    PERFORM 1 FROM booking WHERE room = p_room AND starts < p_ends AND ends > p_starts;
    IF FOUND THEN
        RAISE EXCEPTION 'room % is taken', p_room;
    END IF;
    INSERT INTO booking VALUES (p_id, p_room, p_starts, p_ends);
END $$ LANGUAGE plpgsql;
