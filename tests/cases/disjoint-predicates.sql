-- Each routine counts rows of a kind that nothing inserts.
-- expect: verdict=serializable
-- expect --model ua: verdict=serializable
CREATE TABLE ticket (id integer PRIMARY KEY, kind text NOT NULL, rank bigint);

CREATE FUNCTION add_bug(p_id integer) RETURNS void AS $$
BEGIN
    INSERT INTO ticket VALUES (p_id, 'bug', (SELECT count(*) FROM ticket WHERE kind = 'epic'));
END $$ LANGUAGE plpgsql;

CREATE FUNCTION add_task(p_id integer) RETURNS void AS $$
BEGIN
    INSERT INTO ticket VALUES (p_id, 'task', (SELECT count(*) FROM ticket WHERE NOT (kind IN ('bug', 'task'))));
END $$ LANGUAGE plpgsql;
