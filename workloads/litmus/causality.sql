-- A reader sees a reply but not the post that it answers. Allowed by ec and ua.

CREATE TABLE kv (
    k integer PRIMARY KEY,
    v integer NOT NULL
);

CREATE FUNCTION post() RETURNS void AS $$
BEGIN
    UPDATE kv SET v = 1 WHERE k = 1;
END;
$$ LANGUAGE plpgsql;

CREATE FUNCTION reply() RETURNS void AS $$
BEGIN
    IF EXISTS (SELECT FROM kv WHERE k = 1 AND v = 1) THEN
        UPDATE kv SET v = 1 WHERE k = 2;
    END IF;
END;
$$ LANGUAGE plpgsql;

CREATE FUNCTION browse(OUT posted boolean, OUT replied boolean) AS $$
BEGIN
    posted := EXISTS (SELECT FROM kv WHERE k = 1 AND v = 1);
    replied := EXISTS (SELECT FROM kv WHERE k = 2 AND v = 1);
END;
$$ LANGUAGE plpgsql;
