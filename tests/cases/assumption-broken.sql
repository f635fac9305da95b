-- The assumption holds at first, but `arm` breaks it, and the witness needs that extra call.
-- expect --only copy: verdict=serializable assumptions=1
-- expect: verdict=anomaly size=2 calls=3
CREATE TABLE switch (id integer PRIMARY KEY);
CREATE TABLE kv (k integer PRIMARY KEY, v integer NOT NULL);
-- visar: assume NOT EXISTS (SELECT FROM switch)

CREATE FUNCTION arm() RETURNS void AS $$
BEGIN
    INSERT INTO switch VALUES (1);
END $$ LANGUAGE plpgsql;

CREATE FUNCTION copy(a integer, b integer) RETURNS void AS $$
BEGIN
    IF EXISTS (SELECT FROM switch) THEN
        UPDATE kv SET v = (SELECT v FROM kv WHERE k = a) WHERE k = b;
    END IF;
END $$ LANGUAGE plpgsql;
