-- Each call locks the row that it reads, so the later one conflicts with the earlier one's write. FOR KEY
-- SHARE is too weak for that, and si has no locks.
-- expect --model pg-rr --only copy,copy_shared: verdict=serializable
-- expect --model pg-rr --only copy_by_key: verdict=anomaly size=2 kind=write-skew
-- expect --model si --only copy: verdict=anomaly size=2 kind=write-skew

CREATE TABLE kv (k integer PRIMARY KEY, v integer NOT NULL);

CREATE FUNCTION copy(source integer, target integer) RETURNS void AS $$
DECLARE x integer;
BEGIN
    SELECT v INTO STRICT x FROM kv WHERE k = source FOR UPDATE;
    UPDATE kv SET v = x WHERE k = target;
END;
$$ LANGUAGE plpgsql;

CREATE FUNCTION copy_shared(source integer, target integer) RETURNS void AS $$
DECLARE x integer;
BEGIN
    x := (SELECT v FROM kv WHERE k = source FOR SHARE);
    UPDATE kv SET v = x WHERE k = target;
END;
$$ LANGUAGE plpgsql;

CREATE FUNCTION copy_by_key(source integer, target integer) RETURNS void AS $$
DECLARE x integer;
BEGIN
    SELECT v INTO STRICT x FROM kv WHERE k = source FOR KEY SHARE;
    UPDATE kv SET v = x WHERE k = target;
END;
$$ LANGUAGE plpgsql;
