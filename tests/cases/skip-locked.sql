-- Workers that claim a job, at READ COMMITTED.
-- expect --model pg-rc --only claim_unlocked: verdict=anomaly size=2 observable=true
-- expect --model pg-rc --only claim_any: verdict=serializable|bounded
CREATE TABLE job (id integer PRIMARY KEY, worker integer);

CREATE FUNCTION claim_unlocked(p integer, OUT v integer) AS $$ BEGIN
    SELECT id INTO STRICT v FROM job WHERE worker IS NULL ORDER BY id LIMIT 1;
    UPDATE job SET worker = p WHERE id = v;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION claim_any(p integer, OUT v integer) AS $$ BEGIN
    SELECT id INTO STRICT v FROM job WHERE worker IS NULL ORDER BY id LIMIT 1 FOR UPDATE SKIP LOCKED;
    UPDATE job SET worker = p WHERE id = v;
END $$ LANGUAGE plpgsql;
