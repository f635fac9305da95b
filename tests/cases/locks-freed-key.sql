-- A safe verdict under pg-rr says that it leaves out an insert of a key that was deleted meanwhile.
-- expect --model pg-rr: verdict=serializable warnings=1
-- expect --model pg-rr --only claim: verdict=serializable warnings=0

CREATE TABLE lease (k integer PRIMARY KEY);

CREATE FUNCTION claim(p integer) RETURNS void AS $$
BEGIN
    INSERT INTO lease VALUES (p);
END;
$$ LANGUAGE plpgsql;

CREATE FUNCTION free(p integer) RETURNS void AS $$
BEGIN
    DELETE FROM lease WHERE k = p;
END;
$$ LANGUAGE plpgsql;
