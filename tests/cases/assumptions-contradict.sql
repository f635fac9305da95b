-- No database meets the assumption, which must not pass for a proof.
-- expect: verdict=unknown warnings=1
CREATE TABLE light (id integer PRIMARY KEY, lit boolean NOT NULL);
-- visar: assume EXISTS (SELECT FROM light WHERE id = NULL)

CREATE FUNCTION switch_off(p_this integer, p_other integer) RETURNS void AS $$
BEGIN
    IF (SELECT lit FROM light WHERE id = p_other) THEN
        UPDATE light SET lit = false WHERE id = p_this;
    END IF;
END $$ LANGUAGE plpgsql;
