-- Two increments read the same value, and one is lost. Allowed by ec, cc and pc.

CREATE TABLE kv (
    k integer PRIMARY KEY,
    v integer NOT NULL
);

CREATE FUNCTION increment(p_k integer) RETURNS void AS $$
BEGIN
    UPDATE kv SET v = v + 1 WHERE k = p_k;
END;
$$ LANGUAGE plpgsql;
