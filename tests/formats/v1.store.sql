-- The program of v1.store.tar.gz, in which n is 20.
CREATE TABLE counter (id integer PRIMARY KEY, n integer NOT NULL, note text, share numeric(5, 2));
INSERT INTO counter VALUES (1, 0, 'kept', 1.25);

CREATE FUNCTION bump() RETURNS void AS $$
BEGIN
    UPDATE counter SET n = n + 1 WHERE id = 1;
END $$ LANGUAGE plpgsql;
