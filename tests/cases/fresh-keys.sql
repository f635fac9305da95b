-- A counter hands out keys, so an arrival never gets ahead of the oldest entry. That needs the
-- initial keys to be below the counter, which visar infers.
-- expect: verdict=serializable assumptions=1
-- expect --no-infer: verdict=anomaly size=3
CREATE TABLE counter (name text PRIMARY KEY, latest bigint NOT NULL);
CREATE TABLE entry (number bigint PRIMARY KEY);

CREATE FUNCTION arrive() RETURNS bigint AS $$
DECLARE
    v_number bigint;
BEGIN
    SELECT latest + 1 INTO STRICT v_number FROM counter WHERE name = 'entry';
    UPDATE counter SET latest = v_number WHERE name = 'entry';
    INSERT INTO entry VALUES (v_number);
    RETURN v_number;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION serve() RETURNS void AS $$
BEGIN
    DELETE FROM entry WHERE number = (SELECT min(number) FROM entry);
END $$ LANGUAGE plpgsql;

CREATE FUNCTION waiting() RETURNS bigint[] AS $$
BEGIN
    RETURN ARRAY(SELECT number FROM entry ORDER BY number);
END $$ LANGUAGE plpgsql;
