-- A deposit changes a column that the count tests, but never whether a row is counted.
-- expect --only deposit: verdict=serializable
-- expect --only open_with: verdict=anomaly size=2 kind=write-skew
CREATE TABLE account (id integer PRIMARY KEY, balance integer NOT NULL);

CREATE FUNCTION deposit(p_id integer) RETURNS bigint AS $$
BEGIN
    UPDATE account SET balance = 10 WHERE id = p_id AND balance > 0;
    RETURN (SELECT count(*) FROM account WHERE balance > 0);
END $$ LANGUAGE plpgsql;

CREATE FUNCTION open_with(p_id integer) RETURNS bigint AS $$
BEGIN
    UPDATE account SET balance = 10 WHERE id = p_id;
    RETURN (SELECT count(*) FROM account WHERE balance > 0);
END $$ LANGUAGE plpgsql;
