-- What a failed block read still counts, and what it wrote does not.
-- expect --only flag_if_clear: verdict=anomaly kind=write-skew
-- expect --only undone: verdict=serializable
CREATE TABLE kv (k integer PRIMARY KEY, v integer NOT NULL);

CREATE FUNCTION flag_if_clear(a integer, b integer) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    UPDATE kv SET v = 2 WHERE k = b AND a <> b;
    IF (SELECT v FROM kv WHERE k = a) = 0 THEN
        RAISE 'clear';
    END IF;
    RAISE division_by_zero;
EXCEPTION
    WHEN raise_exception THEN
        UPDATE kv SET v = 1 WHERE k = b;
END $$;

CREATE FUNCTION undone(a integer, b integer) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    UPDATE kv SET v = (SELECT v FROM kv WHERE k = a) WHERE k = b;
    RAISE 'undo';
EXCEPTION
    WHEN raise_exception THEN
        NULL;
END $$;
