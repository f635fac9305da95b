-- The anomaly needs more rows than the exact encoding writes out one by one.
-- expect: verdict=anomaly size=2 kind=write-skew observable=true
CREATE TABLE nurse (id integer PRIMARY KEY, on_duty boolean NOT NULL);

CREATE FUNCTION go_home(p_id integer) RETURNS void AS $$
BEGIN
    IF (SELECT count(*) FROM nurse WHERE on_duty) > 60 THEN
        UPDATE nurse SET on_duty = false WHERE id = p_id;
    END IF;
END $$ LANGUAGE plpgsql;
