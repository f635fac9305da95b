-- One routine can lose an update in either of two tables; another has a write skew. Rotations and
-- longer cycles that contain these are not listed again.
-- expect --model ec --all --bound 2: verdict=anomaly count=3
-- expect --model ec --all --bound 3 --only bump: verdict=anomaly count=2
CREATE TABLE red (k integer PRIMARY KEY, v integer NOT NULL);
CREATE TABLE blue (k integer PRIMARY KEY, v integer NOT NULL);
CREATE TABLE pair (k boolean PRIMARY KEY, v integer NOT NULL);

CREATE FUNCTION bump(p_red boolean) RETURNS void AS $$
BEGIN
    IF p_red THEN
        UPDATE red SET v = v + 1 WHERE k = 1;
    ELSE
        UPDATE blue SET v = v + 1 WHERE k = 1;
    END IF;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION mirror(p_k boolean) RETURNS void AS $$
BEGIN
    UPDATE pair SET v = (SELECT v FROM pair WHERE k = (NOT p_k)) WHERE k = p_k;
END $$ LANGUAGE plpgsql;
