-- Times, JSON, arrays, and the built-in functions that visar computes or takes as opaque.
CREATE TABLE event (
    id int PRIMARY KEY, at timestamptz, day date, span interval, body jsonb, tags text[], ratio float8,
    who uuid, blob bytea
);

CREATE FUNCTION times(k int, n int) RETURNS TABLE (a timestamptz, b date, c interval, d boolean, e int, f timestamptz) LANGUAGE sql AS $$
    SELECT now() + n * interval '90 minutes', current_date + n, at - now() + span, at < current_timestamp - '1 second'::interval,
           day - at::date, date_trunc('hour', at + make_interval(mins => 70 * n))
    FROM event WHERE id >= k
$$;
CREATE FUNCTION parts_of_time(t timestamptz) RETURNS TABLE (a numeric, b text, c timestamp, d timestamptz) LANGUAGE sql AS $$
    SELECT extract(epoch FROM t), to_char(t, 'YYYY'), t AT TIME ZONE 'UTC', '2024-01-31 10:00+02'::timestamptz + interval '1 month'
$$;
CREATE FUNCTION expire(n int) RETURNS void LANGUAGE sql AS $$
    UPDATE event SET at = clock_timestamp(), span = (n || ' days')::interval WHERE at <= now()
$$;
CREATE FUNCTION store_json(k int, t text, b boolean) RETURNS jsonb LANGUAGE sql AS $$
    INSERT INTO event (id, body) VALUES (k + 5, jsonb_build_object('k', k, 'text', t, 'list', jsonb_build_array(b, 1.5, NULL)) || '{"z": {"y": 1}}')
    RETURNING body - 'k'
$$;
CREATE FUNCTION read_json(k int, t text) RETURNS TABLE (a text, b int, c boolean, d text, e int, f boolean) LANGUAGE sql AS $$
    SELECT j ->> 't', (j -> 'l' ->> 1)::int, j ? t, jsonb_typeof(j #> '{l,0}'), jsonb_array_length(j -> 'l'), j @> '{"t": "a"}'
    FROM (SELECT jsonb_build_object('t', t, 'l', to_jsonb(ARRAY[1, k])) AS j) made
$$;
CREATE FUNCTION json_within(k int) RETURNS TABLE (a boolean, b boolean, c boolean, d boolean) LANGUAGE sql AS $$
    SELECT j @> '1', j @> '[[1]]', '[null, 1.0]' <@ j, jsonb_build_object('l', j) @> '{"l": 1}'
    FROM (SELECT jsonb_build_array(k, NULL::int, jsonb_build_array(k + 1)) AS j) made
$$;
CREATE FUNCTION json_rows(k int) RETURNS SETOF int LANGUAGE sql AS $$
    SELECT (item ->> 'n')::int + k FROM jsonb_array_elements('[{"n": 1}, {"n": 2}, {}]') item
    UNION ALL SELECT n FROM jsonb_to_recordset('[{"n": 7}]') AS r (n int)
$$;
CREATE FUNCTION json_of_rows() RETURNS jsonb LANGUAGE sql AS $$
    SELECT jsonb_agg(to_jsonb(e) ORDER BY id) FROM (SELECT id, tags FROM event) e
$$;
CREATE FUNCTION tag(k int, t text) RETURNS text[] LANGUAGE sql AS $$
    UPDATE event SET tags = array_append(array_remove(tags, 'b'), t) WHERE id = k AND t <> ALL (coalesce(tags, '{}'))
    RETURNING tags
$$;
CREATE FUNCTION arrays(xs int[], k int) RETURNS TABLE (a int, b int, c boolean, d boolean, e int[], f text) LANGUAGE sql AS $$
    SELECT array_length(xs, 1), array_position(xs, k), xs @> ARRAY[k], xs && '{0,3}', k || xs || xs, array_to_string(xs, '-')
$$;
CREATE FUNCTION texts(t text, n int) RETURNS TABLE (a text, b text, c boolean, d int, e text, f text, g text) LANGUAGE sql AS $$
    SELECT upper(t) || lower('Q') || n, substring(t || 'xyz' FROM n + 1 FOR 2), t LIKE 'a%' OR t ILIKE '_c', position('C' IN t),
           split_part('a-b-c', '-', n + 1), format('%s and %s', trim(' ' || t), n), replace(t, 'a', 'bb')
$$;
CREATE FUNCTION numbers(x numeric, n int) RETURNS TABLE (a numeric, b numeric, c numeric, d int, e boolean) LANGUAGE sql AS $$
    SELECT floor(x - 1), ceil(x), trunc(x, 1), mod(n, 2) + abs(-n), random() < 2
$$;
CREATE FUNCTION casts(n int) RETURNS TABLE (a int, b boolean, c text, d numeric, e text) LANGUAGE sql AS $$
    SELECT (n || '0')::int, n::boolean, ARRAY[n, NULL]::text, (n || '.50')::numeric, ROW(n, 'a b', true)::text
$$;
CREATE FUNCTION opaque(k int, t text) RETURNS text LANGUAGE sql AS $$
    UPDATE event SET blob = sha256(t::bytea), ratio = ratio / 3, who = gen_random_uuid() WHERE id = k RETURNING md5(t)
$$;
CREATE FUNCTION settings() RETURNS text LANGUAGE sql AS $$
    SELECT coalesce(current_setting('app.user', true), '') || set_config('app.other', 'x', true) || current_setting('app.other')
$$;
