-- The check is in a trigger, and reads through a view and a join.
-- expect --model pg-rr: verdict=anomaly size=2 kind=phantom observable=true
-- expect --model ser: verdict=serializable
CREATE TABLE room (id integer PRIMARY KEY, seats integer NOT NULL);
CREATE TABLE booking (id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY, room integer NOT NULL,
                      made timestamptz NOT NULL DEFAULT now());
CREATE VIEW seated AS SELECT r.id, r.seats FROM room r JOIN booking b ON b.room = r.id;

CREATE FUNCTION guard() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF (SELECT count(*) FROM seated WHERE id = NEW.room) >= (SELECT seats FROM room WHERE id = NEW.room) THEN
        RAISE 'full';
    END IF;
    RETURN NEW;
END $$;
CREATE TRIGGER guard BEFORE INSERT ON booking FOR EACH ROW EXECUTE FUNCTION guard();

CREATE PROCEDURE book(integer) LANGUAGE sql AS $$ INSERT INTO booking (room) VALUES ($1) $$;
