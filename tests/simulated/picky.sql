-- Plain numbers and names satisfy none of these constraints.
CREATE TABLE seat (id integer PRIMARY KEY CHECK (id > 100), holder text CHECK (length(holder) >= 6));
CREATE TABLE coupon (code text PRIMARY KEY CHECK (length(code) = 8), uses_left integer NOT NULL CHECK (uses_left >= 0));

CREATE FUNCTION hand_over(p_seat integer, p_holder text) RETURNS void AS $$
BEGIN
    UPDATE seat SET holder = p_holder WHERE id = p_seat;
    IF NOT FOUND THEN
        RAISE EXCEPTION 'no such seat';
    END IF;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION redeem(p_code text, p_basket integer) RETURNS void AS $$
BEGIN
    UPDATE coupon SET uses_left = uses_left - 30 WHERE code = p_code;
    IF NOT FOUND OR p_basket < 5000 THEN
        RAISE EXCEPTION 'the coupon does not apply';
    END IF;
END $$ LANGUAGE plpgsql;
