-- The values read are thrown away, so the cycle is real but no serial order ends differently.
-- expect: verdict=anomaly size=2 observable=false state_matches=true
CREATE TABLE kv (k integer PRIMARY KEY, v integer NOT NULL);

CREATE FUNCTION peek_and_clear(a integer, b integer) RETURNS void AS $$
BEGIN
    PERFORM v FROM kv WHERE k = a;
    UPDATE kv SET v = 0 WHERE k = b;
END $$ LANGUAGE plpgsql;
