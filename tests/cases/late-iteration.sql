-- The conflict needs the 40th turn of a loop, the 20th item of an array, or the 1000th turn. The
-- last is past what a witness can have, so it stays unknown.
-- expect --only by_range: verdict=anomaly size=2
-- expect --only by_array: verdict=anomaly size=2
-- expect --only by_count: verdict=unknown
CREATE TABLE kv (k integer PRIMARY KEY, v integer NOT NULL);

CREATE FUNCTION by_range(p_from integer, p_to integer) RETURNS void AS $$
BEGIN
    FOR i IN 1 .. 50 LOOP
        IF i = 40 THEN
            UPDATE kv SET v = (SELECT v FROM kv WHERE k = p_from) + 1 WHERE k = p_to;
        END IF;
    END LOOP;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION by_array(p_from integer, p_keys integer[]) RETURNS void AS $$
DECLARE
    v_key  integer;
    v_seen integer := 0;
BEGIN
    FOREACH v_key IN ARRAY p_keys LOOP
        v_seen := v_seen + 1;
        CONTINUE WHEN v_seen < 20;
        UPDATE kv SET v = (SELECT v FROM kv WHERE k = p_from) + 1 WHERE k = v_key;
    END LOOP;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION by_count(p_from integer, p_to integer, p_turns integer) RETURNS void AS $$
DECLARE
    v_seen integer := 0;
BEGIN
    FOR i IN 1 .. p_turns LOOP
        v_seen := v_seen + 1;
    END LOOP;
    IF v_seen >= 1000 THEN
        UPDATE kv SET v = (SELECT v FROM kv WHERE k = p_from) + 1 WHERE k = p_to;
    END IF;
END $$ LANGUAGE plpgsql;
