-- Workers that claim a job, at READ COMMITTED.
-- expect --model pg-rc --only claim_unlocked: verdict=anomaly size=2 observable=true
-- expect --model pg-rc --only claim_any: verdict=serializable
CREATE TABLE job (id integer PRIMARY KEY, state text NOT NULL, worker integer);

CREATE FUNCTION claim_unlocked(p integer, OUT v integer) AS $$ BEGIN
    SELECT id INTO STRICT v FROM job WHERE state = 'new' ORDER BY id LIMIT 1;
    UPDATE job SET state = 'running', worker = p WHERE id = v;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION claim_any(p integer, OUT v integer) AS $$ BEGIN
    SELECT id INTO STRICT v FROM job WHERE state = 'new' ORDER BY id LIMIT 1 FOR UPDATE SKIP LOCKED;
    UPDATE job SET state = 'running', worker = p WHERE id = v;
END $$ LANGUAGE plpgsql;
