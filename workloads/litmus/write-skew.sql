-- Two copies in opposite directions swap the values. Allowed by every model but ser.

CREATE TABLE kv (
    k integer PRIMARY KEY,
    v integer NOT NULL
);

CREATE FUNCTION copy_1_to_2() RETURNS void AS $$
BEGIN
    UPDATE kv SET v = (SELECT v FROM kv WHERE k = 1) WHERE k = 2;
END;
$$ LANGUAGE plpgsql;

CREATE FUNCTION copy_2_to_1() RETURNS void AS $$
BEGIN
    UPDATE kv SET v = (SELECT v FROM kv WHERE k = 2) WHERE k = 1;
END;
$$ LANGUAGE plpgsql;
