-- expect --model ec: verdict=anomaly size=2
-- expect --model pg-rr: verdict=serializable
-- expect --model pg-rc: verdict=serializable
CREATE TABLE hits (page text PRIMARY KEY, n integer NOT NULL);

CREATE FUNCTION hit(p text) RETURNS integer LANGUAGE sql AS $$
    INSERT INTO hits VALUES (p, 1) ON CONFLICT (page) DO UPDATE SET n = hits.n + 1 RETURNING n
$$;
