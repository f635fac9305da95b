-- Two readers see two independent writes in opposite orders. Allowed by ec, cc, ua and psi.

CREATE TABLE kv (
    k integer PRIMARY KEY,
    v integer NOT NULL
);

CREATE FUNCTION put(p_k integer, p_v integer) RETURNS void AS $$
BEGIN
    UPDATE kv SET v = p_v WHERE k = p_k;
END;
$$ LANGUAGE plpgsql;

CREATE FUNCTION get_both(OUT first integer, OUT second integer) AS $$
BEGIN
    SELECT v INTO first FROM kv WHERE k = 1;
    SELECT v INTO second FROM kv WHERE k = 2;
END;
$$ LANGUAGE plpgsql;
