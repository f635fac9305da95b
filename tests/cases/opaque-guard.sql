-- visar does not compute md5(), so it cannot build a witness; that must not pass for safety.
-- expect: verdict=unknown|anomaly
CREATE TABLE kv (k integer PRIMARY KEY, v integer NOT NULL);

CREATE FUNCTION copy_if(a integer, b integer, word text) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    IF md5(word) LIKE '00%' THEN
        UPDATE kv SET v = (SELECT v + 1 FROM kv WHERE k = a) WHERE k = b;
    END IF;
END $$;
