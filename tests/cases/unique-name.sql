-- A UNIQUE constraint makes two registrations of one name conflict, and a lookup by it find one row.
-- expect: verdict=serializable
-- expect --model pc --only register: verdict=anomaly size=2
CREATE TABLE member (id integer PRIMARY KEY, email text NOT NULL UNIQUE, credit integer NOT NULL DEFAULT 0);

CREATE FUNCTION register(p_id integer, p_email text) RETURNS boolean AS $$
BEGIN
    IF EXISTS (SELECT FROM member WHERE email = p_email) THEN
        RETURN false;
    END IF;
    INSERT INTO member (id, email) VALUES (p_id, p_email);
    RETURN true;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION reward(p_email text) RETURNS void AS $$
DECLARE
    found_member member%ROWTYPE;
BEGIN
    SELECT * INTO found_member FROM member WHERE email = p_email;
    UPDATE member SET credit = found_member.credit + 1 WHERE id = found_member.id;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION total() RETURNS bigint AS $$
BEGIN
    RETURN (SELECT sum(credit) FROM member);
END $$ LANGUAGE plpgsql;
