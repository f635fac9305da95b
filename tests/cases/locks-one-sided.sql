-- One call locks the row that it reads. That does not stop write skew: it can commit first, and a lock
-- leaves no trace that the other's write could conflict with.
-- expect --model pg-rr: verdict=anomaly size=2 kind=write-skew

CREATE TABLE kv (k integer PRIMARY KEY, v integer NOT NULL);

CREATE FUNCTION careful() RETURNS void AS $$
DECLARE x integer;
BEGIN
    SELECT v INTO x FROM kv WHERE k = 1 FOR UPDATE;
    UPDATE kv SET v = x WHERE k = 2;
END;
$$ LANGUAGE plpgsql;

CREATE FUNCTION careless() RETURNS void AS $$
BEGIN
    UPDATE kv SET v = (SELECT v FROM kv WHERE k = 2) WHERE k = 1;
END;
$$ LANGUAGE plpgsql;
