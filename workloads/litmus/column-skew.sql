-- Write skew between two columns of one row. Allowed by every model but pg-rr and ser.

CREATE TABLE pair (k integer PRIMARY KEY, a integer NOT NULL, b integer NOT NULL);

CREATE FUNCTION a_to_b(p integer) RETURNS void AS $$
BEGIN
    UPDATE pair SET b = a WHERE k = p;
END;
$$ LANGUAGE plpgsql;

CREATE FUNCTION b_to_a(p integer) RETURNS void AS $$
BEGIN
    UPDATE pair SET a = b WHERE k = p;
END;
$$ LANGUAGE plpgsql;
