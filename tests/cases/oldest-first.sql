-- The loop may stop early, but every call that takes anything writes the oldest lot.
-- expect: verdict=serializable
-- expect --model pc: verdict=anomaly size=2 kind=lost-update
CREATE TABLE lot (id integer PRIMARY KEY, remaining integer NOT NULL CHECK (remaining >= 0));

CREATE FUNCTION take(wanted integer) RETURNS void AS $$
DECLARE r record;
BEGIN
    IF wanted IS NULL OR wanted <= 0 THEN RAISE EXCEPTION 'nothing wanted'; END IF;
    FOR r IN SELECT id, remaining FROM lot WHERE remaining > 0 ORDER BY id LOOP
        UPDATE lot SET remaining = greatest(r.remaining - wanted, 0) WHERE id = r.id;
        wanted := wanted - r.remaining;
        EXIT WHEN wanted <= 0;
    END LOOP;
END $$ LANGUAGE plpgsql;
