-- The two calls write different columns of one row, which is a conflict only for PostgreSQL.
-- expect --model si: verdict=anomaly size=2 kind=write-skew
-- expect --model pg-rr: verdict=serializable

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
