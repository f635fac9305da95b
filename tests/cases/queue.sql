-- Workers take the first job, and so conflict on it. An urgent insert can get ahead of one.
-- expect --only take: verdict=serializable
-- expect: verdict=anomaly size=3 kind=read-only-anomaly
CREATE TABLE job (id integer PRIMARY KEY, priority integer NOT NULL);

CREATE FUNCTION take() RETURNS integer AS $$
DECLARE
    v_id integer;
BEGIN
    SELECT id INTO v_id FROM job ORDER BY priority DESC, id LIMIT 1 FOR UPDATE;
    DELETE FROM job WHERE id = v_id;
    RETURN v_id;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION submit(p_id integer, p_priority integer) RETURNS void AS $$
BEGIN
    INSERT INTO job VALUES (p_id, p_priority);
END $$ LANGUAGE plpgsql;

CREATE FUNCTION waiting() RETURNS SETOF integer AS $$
BEGIN
    RETURN QUERY SELECT id FROM job ORDER BY id;
END $$ LANGUAGE plpgsql;
