-- A routine that always aborts is safe, and the user is told why.
-- expect: verdict=serializable warnings=1
CREATE TABLE stock (id integer PRIMARY KEY, amount integer NOT NULL CHECK (amount >= 0));

CREATE FUNCTION open_stock(p_id integer) RETURNS void AS $$
BEGIN
    IF (SELECT count(*) FROM stock) > 3 THEN RAISE EXCEPTION 'full'; END IF;
    INSERT INTO stock VALUES (p_id, -1);
END $$ LANGUAGE plpgsql;
