-- Callers never report a level above 0. The file vouches for that, and the verdict says so.
-- expect: verdict=serializable assumptions=1
CREATE TABLE alarm (id integer PRIMARY KEY, level integer NOT NULL);
CREATE TABLE kv (k integer PRIMARY KEY, v integer NOT NULL);
-- visar: assume always NOT EXISTS (SELECT FROM alarm WHERE level > 0)

CREATE FUNCTION report(p_id integer, p_level integer) RETURNS void AS $$
BEGIN
    UPDATE alarm SET level = p_level WHERE id = p_id;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION copy(a integer, b integer) RETURNS void AS $$
BEGIN
    IF EXISTS (SELECT FROM alarm WHERE id = 1 AND level > 0) THEN
        UPDATE kv SET v = (SELECT v FROM kv WHERE k = a) WHERE k = b;
    END IF;
END $$ LANGUAGE plpgsql;
