-- Each call copies a cell to the next of six. The only cycle goes all the way round.
-- expect: verdict=bounded obstacle=dangerous-structure
-- expect --require-proof --bound 5: verdict=bounded exit=3
-- expect --scheme shortest-path: verdict=bounded obstacle=chordless-path
-- expect --scheme induction --bound 2: verdict=bounded obstacle=dangerous-structure
-- expect --bound 6: verdict=anomaly size=6 kind=write-skew
CREATE TABLE cell (n integer PRIMARY KEY, v integer NOT NULL);

CREATE FUNCTION shift(p_n integer) RETURNS void AS $$
BEGIN
    IF p_n BETWEEN 0 AND 5 THEN
        UPDATE cell SET v = (SELECT v FROM cell WHERE n = p_n) WHERE n = (p_n + 1) % 6;
    END IF;
END $$ LANGUAGE plpgsql;
