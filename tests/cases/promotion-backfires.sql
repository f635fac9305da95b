-- Promoting either read of `report` stops its read-only anomaly, but makes it a writer: one gives a
-- write skew with `charge`, the other an anomaly with `audit`, which was harmless before.
-- expect: verdict=anomaly size=3 kind=read-only-anomaly
CREATE TABLE kv (k integer PRIMARY KEY, v integer NOT NULL);

CREATE FUNCTION save() RETURNS void AS $$
BEGIN
    UPDATE kv SET v = v + 1 WHERE k = 1;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION charge() RETURNS boolean AS $$
BEGIN
    UPDATE kv SET v = v - (SELECT v FROM kv WHERE k = 1) WHERE k = 2;
    RETURN FOUND;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION report(p_k integer, OUT saved integer, OUT charged integer) AS $$
BEGIN
    SELECT v INTO saved FROM kv WHERE k = 1;
    SELECT v INTO charged FROM kv WHERE k = p_k;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION audit() RETURNS integer STABLE AS $$
BEGIN
    RETURN (SELECT sum(v) FROM kv WHERE k IN (1, 3));
END $$ LANGUAGE plpgsql;
