-- The anomaly needs ten rows in the table.
-- expect: verdict=anomaly size=2 observable=true
CREATE TABLE seat (id integer PRIMARY KEY);

CREATE FUNCTION release(p_id integer) RETURNS void AS $$
BEGIN
    IF (SELECT count(*) FROM seat) >= 10 THEN
        DELETE FROM seat WHERE id = p_id;
    END IF;
END $$ LANGUAGE plpgsql;
