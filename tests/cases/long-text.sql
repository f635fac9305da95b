-- The anomaly needs an argument of a certain length.
-- expect: verdict=anomaly size=2
CREATE TABLE voucher (id integer PRIMARY KEY, code text NOT NULL);

CREATE FUNCTION add_voucher(p_id integer, p_code text) RETURNS void AS $$
BEGIN
    IF length(p_code) = 9 AND NOT EXISTS (SELECT FROM voucher WHERE code = p_code) THEN
        INSERT INTO voucher VALUES (p_id, p_code);
    END IF;
END $$ LANGUAGE plpgsql;
