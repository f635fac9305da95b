-- MIN depends only on inserts that could lower it.
-- expect --only bid_above: verdict=serializable
-- expect --only bid_below: verdict=anomaly size=2 kind=phantom
CREATE TABLE bid (id integer PRIMARY KEY, price integer NOT NULL);
-- visar: assume EXISTS (SELECT FROM bid WHERE price < 100)

CREATE FUNCTION bid_above(p_id integer) RETURNS void AS $$
BEGIN
    INSERT INTO bid VALUES (p_id, greatest(100, (SELECT min(price) FROM bid) + 1));
END $$ LANGUAGE plpgsql;

CREATE FUNCTION bid_below(p_id integer) RETURNS void AS $$
BEGIN
    INSERT INTO bid VALUES (p_id, (SELECT min(price) FROM bid) - 1);
END $$ LANGUAGE plpgsql;
