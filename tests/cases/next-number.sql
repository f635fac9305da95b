-- Two calls that read the same maximum insert the same key, so first-committer-wins stops one.
-- expect --only issue: verdict=serializable
-- expect --only issue --model pc: verdict=anomaly size=2
-- expect --only issue_after_gap: verdict=anomaly size=2
CREATE TABLE invoice (number integer PRIMARY KEY, total integer NOT NULL);

CREATE FUNCTION issue(p_total integer) RETURNS integer AS $$
DECLARE fresh integer;
BEGIN
    SELECT coalesce(max(number), 0) + 1 INTO fresh FROM invoice;
    INSERT INTO invoice VALUES (fresh, p_total);
    RETURN fresh;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION issue_after_gap(p_gap integer) RETURNS integer AS $$
DECLARE fresh integer;
BEGIN
    SELECT coalesce(max(number), 0) + p_gap INTO fresh FROM invoice;
    INSERT INTO invoice VALUES (fresh, 0);
    RETURN fresh;
END $$ LANGUAGE plpgsql;
