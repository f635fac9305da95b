-- Joins, subqueries, grouping, WITH, views and set-returning functions.
CREATE TABLE team (id int PRIMARY KEY, name text, budget int);
CREATE TABLE player (id int PRIMARY KEY, team int, score int, active boolean);
CREATE TABLE tally (team int PRIMARY KEY, total bigint);
CREATE VIEW roster (who, club, points) AS
    SELECT p.id, t.name, p.score FROM player p JOIN team t ON t.id = p.team WHERE p.active;

CREATE FUNCTION inner_join(n int) RETURNS TABLE (a int, b text) LANGUAGE sql AS $$
    SELECT p.id, t.name FROM player p, team t WHERE t.id = p.team AND p.score >= n
$$;
CREATE FUNCTION left_join() RETURNS TABLE (a int, b int, c int) LANGUAGE sql AS $$
    SELECT t.id, p.id, p.score FROM team t LEFT JOIN player p ON p.team = t.id AND p.active
$$;
CREATE FUNCTION right_join() RETURNS TABLE (a int, b text) LANGUAGE sql AS $$
    SELECT p.id, t.name FROM team t RIGHT JOIN player p ON p.team = t.id
$$;
CREATE FUNCTION using_join() RETURNS TABLE (a int, b int, c bigint) LANGUAGE sql AS $$
    SELECT team, id, total FROM player JOIN tally USING (team)
$$;
CREATE FUNCTION anti_join() RETURNS SETOF int LANGUAGE sql AS $$
    SELECT t.id FROM team t LEFT JOIN (SELECT team FROM player WHERE active) p ON p.team = t.id
    WHERE p.team IS NULL
$$;
CREATE FUNCTION best_of_each() RETURNS TABLE (a int, b int) LANGUAGE sql AS $$
    SELECT t.id, best.id FROM team t,
    LATERAL (SELECT id FROM player WHERE team = t.id ORDER BY score DESC, id LIMIT 1) best
$$;
CREATE FUNCTION through_view(n int) RETURNS SETOF roster LANGUAGE sql AS $$
    SELECT * FROM roster WHERE points <> n
$$;
CREATE FUNCTION correlated() RETURNS TABLE (a int, b bigint, c boolean) LANGUAGE sql AS $$
    SELECT id, (SELECT count(*) FROM player WHERE team = team.id),
           EXISTS (SELECT FROM tally WHERE tally.team = team.id)
    FROM team WHERE budget IS NULL OR budget > ALL (SELECT score FROM player WHERE active)
$$;
CREATE FUNCTION not_in() RETURNS SETOF int LANGUAGE sql AS $$
    SELECT id FROM team WHERE id NOT IN (SELECT team FROM player)
$$;
CREATE FUNCTION grouped(n int) RETURNS TABLE (a int, b bigint, c bigint, d int, e boolean) LANGUAGE sql AS $$
    SELECT team, count(*), sum(score) FILTER (WHERE active), max(score), bool_and(active)
    FROM player GROUP BY team HAVING count(score) >= n
$$;
CREATE FUNCTION aggregated(OUT a bigint, OUT b int[], OUT c text, OUT d numeric) LANGUAGE sql AS $$
    SELECT count(DISTINCT score), array_agg(p.id ORDER BY p.id DESC), string_agg(name, '/' ORDER BY p.id DESC),
           round(avg(score), 2)
    FROM player p JOIN team t ON t.id = p.team
$$;
CREATE FUNCTION distinct_scores() RETURNS SETOF int LANGUAGE sql AS $$
    SELECT DISTINCT score FROM player
$$;
CREATE FUNCTION distinct_on() RETURNS TABLE (a int, b int) LANGUAGE sql AS $$
    SELECT DISTINCT ON (team) team, id FROM player ORDER BY team, score NULLS FIRST, id
$$;
CREATE FUNCTION page(n int) RETURNS int[] LANGUAGE sql AS $$
    SELECT ARRAY(SELECT p.id FROM player p JOIN team t ON t.id = p.team ORDER BY t.budget DESC, p.id
                 OFFSET n LIMIT 2)
$$;
CREATE FUNCTION set_operations() RETURNS SETOF int LANGUAGE sql AS $$
    (SELECT id FROM team UNION SELECT score FROM player EXCEPT SELECT team FROM tally)
    UNION ALL (SELECT id FROM player INTERSECT SELECT budget FROM team)
$$;
CREATE FUNCTION common_tables(n int) RETURNS bigint LANGUAGE sql AS $$
    WITH rich AS (SELECT id FROM team WHERE budget >= n), theirs (s) AS
        (SELECT score FROM player WHERE team IN (SELECT id FROM rich))
    SELECT sum(s) + (SELECT count(*) FROM rich) FROM theirs
$$;
CREATE FUNCTION reachable(n int) RETURNS SETOF int LANGUAGE sql AS $$
    WITH RECURSIVE seen (id) AS (SELECT n UNION SELECT team FROM player JOIN seen USING (id))
    SELECT id FROM seen
$$;
CREATE FUNCTION series(n int, xs int[]) RETURNS TABLE (a int, b int, c bigint) LANGUAGE sql AS $$
    SELECT i, x, place FROM generate_series(n, 2) i, unnest(xs) WITH ORDINALITY u (x, place)
    UNION ALL SELECT v.*, 0 FROM (VALUES (1, n), (2, NULL)) v
    UNION ALL SELECT unnest(xs), generate_series(1, n), 1
$$;
CREATE FUNCTION insert_selected() RETURNS SETOF tally LANGUAGE sql AS $$
    INSERT INTO tally SELECT team, sum(score) FROM player WHERE team IS NOT NULL GROUP BY 1
    ON CONFLICT (team) DO UPDATE SET total = tally.total + excluded.total RETURNING *
$$;
CREATE FUNCTION insert_own_rows() RETURNS void LANGUAGE sql AS $$
    INSERT INTO player SELECT id + 10, team, (SELECT count(*) FROM player) FROM player
$$;
CREATE FUNCTION update_from(n int) RETURNS SETOF text LANGUAGE sql AS $$
    UPDATE player p SET score = score + t.budget FROM team t WHERE t.id = p.team AND t.id >= n
    RETURNING t.name
$$;
CREATE FUNCTION update_once() RETURNS void LANGUAGE sql AS $$
    UPDATE team SET budget = budget + 1 FROM player WHERE player.team = team.id
$$;
CREATE FUNCTION update_by_subquery() RETURNS void LANGUAGE sql AS $$
    UPDATE player p SET (score, active) =
        (SELECT sum(score), bool_or(active) FROM player WHERE team = p.team)
$$;
CREATE FUNCTION delete_using(t text) RETURNS SETOF int LANGUAGE sql AS $$
    DELETE FROM player p USING team WHERE team.id = p.team AND name = t RETURNING p.id
$$;
CREATE FUNCTION move_rows(n int) RETURNS bigint LANGUAGE sql AS $$
    WITH gone AS (DELETE FROM player WHERE team = n RETURNING id, score),
         kept AS (INSERT INTO tally SELECT id + 20, score FROM gone RETURNING 1)
    SELECT count(*) FROM kept
$$;
CREATE FUNCTION take_next() RETURNS int LANGUAGE sql AS $$
    UPDATE player SET active = false
    WHERE id = (SELECT id FROM player WHERE active ORDER BY id LIMIT 1 FOR UPDATE SKIP LOCKED)
    RETURNING id
$$;
CREATE FUNCTION ranked() RETURNS TABLE (a int, b bigint) LANGUAGE sql AS $$
    SELECT id, row_number() OVER (ORDER BY id) FROM player
$$;

CREATE FUNCTION scalar_alias(n int) RETURNS int LANGUAGE sql AS $$
    SELECT sum(e::int)::int FROM unnest(ARRAY[n, 2]) e
$$;
