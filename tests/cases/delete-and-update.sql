-- A delete writes only `alive`, so it does not conflict with an update of the row's columns.
-- expect: verdict=anomaly size=2 observable=true
CREATE TABLE account (id integer PRIMARY KEY, balance integer NOT NULL);

CREATE FUNCTION deposit(p_id integer) RETURNS boolean AS $$
BEGIN
    UPDATE account SET balance = balance + 1 WHERE id = p_id;
    RETURN FOUND;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION close_if_empty(p_id integer) RETURNS void AS $$
BEGIN
    DELETE FROM account WHERE id = p_id AND balance = 0;
END $$ LANGUAGE plpgsql;
