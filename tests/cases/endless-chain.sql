-- Copies run one way along a line, so there are chordless paths of every length.
-- expect --scheme shortest-path --bound 2: verdict=bounded obstacle=chordless-path
CREATE TABLE cell (n integer PRIMARY KEY, v integer NOT NULL);

CREATE FUNCTION shift(p_n integer) RETURNS void AS $$
BEGIN
    UPDATE cell SET v = (SELECT v FROM cell WHERE n = p_n) WHERE n = p_n + 1;
END $$ LANGUAGE plpgsql;
