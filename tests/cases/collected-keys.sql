-- An array that a query filled holds only what the query matched.
-- expect --only expire: verdict=serializable
-- expect --only expire_next: verdict=anomaly size=2
CREATE TABLE hold (id integer PRIMARY KEY, age integer NOT NULL, open boolean NOT NULL);

CREATE FUNCTION expire(p_age integer) RETURNS void AS $$
DECLARE ids integer[];
BEGIN
    ids := ARRAY(SELECT id FROM hold WHERE open AND age > p_age);
    UPDATE hold SET open = false WHERE id = ANY (ids);
END $$ LANGUAGE plpgsql;

CREATE FUNCTION expire_next(p_age integer) RETURNS void AS $$
DECLARE ids integer[];
BEGIN
    ids := ARRAY(SELECT id FROM hold WHERE open AND age = p_age);
    UPDATE hold SET open = false WHERE id - 1 = ANY (ids) OR id + 1 = ANY (ids);
END $$ LANGUAGE plpgsql;
