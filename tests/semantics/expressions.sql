-- Expressions, which test_postgres.c runs in the interpreter and in PostgreSQL.
CREATE TABLE sample (id integer PRIMARY KEY, small smallint, price numeric(4, 2), code char(3), name varchar(3), flag boolean);

CREATE FUNCTION integers(a integer, b integer, OUT q integer, OUT r integer, OUT m integer, OUT n bigint) AS $$
BEGIN
    q := (a * 7 - 10) / (b - 2);
    r := (a * 7 - 10) % (b + 2);
    m := mod(-a - 5, 3) + abs(a - b) + greatest(a, b, NULL) - least(a, -b);
    n := 3000000000 * a + -(+b);
END $$ LANGUAGE plpgsql;

CREATE FUNCTION overflows(a integer, b integer) RETURNS bigint AS $$
DECLARE
    tiny smallint := a * 20000;
BEGIN
    RETURN tiny + (2147483646 + b);
END $$ LANGUAGE plpgsql;

CREATE FUNCTION numerics(x numeric, y numeric, OUT q numeric, OUT p numeric, OUT r numeric, OUT i integer, OUT big numeric) AS $$
BEGIN
    q := (x - 1) / (y * 1000 + 0.003);
    p := x * y - 1.50 + 1e-2;
    r := round(x - y, 2) + round(y) + (x - 2) % 0.7;
    i := (x - y) * 10;
    big := q * q * 123456789012345678901234567890 / 7 + 1 / 3.0;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION logic(a integer, b integer, OUT t text) AS $$
DECLARE
    x integer := nullif(a, 1);
    p boolean := x > b;
BEGIN
    t := coalesce((p AND b = 0)::text, '?') || coalesce((p OR b = 0)::text, '?') || coalesce((NOT p)::text, '?')
        || (p IS TRUE) || (p IS NOT TRUE) || (p IS FALSE) || (p IS NOT FALSE) || (p IS UNKNOWN) || (p IS NOT UNKNOWN)
        || (x IS DISTINCT FROM b) || (x IS NOT DISTINCT FROM NULL) || (x IS NOT NULL)
        || coalesce((b IN (x, 2))::text, '?') || coalesce((b NOT IN (x, 2))::text, '?')
        || coalesce((b BETWEEN x AND 2)::text, '?') || coalesce((b NOT BETWEEN 1 AND x)::text, '?')
        || CASE x WHEN 0 THEN 'zero' WHEN b THEN 'same' ELSE 'other' END
        || coalesce(CASE WHEN p THEN 1 WHEN NOT p THEN 2.5 END, -1) || (b::boolean AND 'yes') || coalesce(p::integer, 9);
END $$ LANGUAGE plpgsql;

CREATE FUNCTION texts(s text, n integer, OUT a text, OUT b integer, OUT c boolean, OUT d text) AS $$
DECLARE
    padded char(4) := s || ' ';
BEGIN
    a := left(s || 'éz', n - 1) || n || 'it''s' || 1.50;
    b := length(a) + char_length(padded);
    c := padded = 'a  ' OR s >= 'b';
    d := (s || 'xyz')::varchar(2) || padded || '|';
END $$ LANGUAGE plpgsql;

CREATE FUNCTION arrays(v integer[], n integer, OUT a integer, OUT b boolean, OUT c boolean, OUT w bigint[], OUT e integer) AS $$
DECLARE
    none  integer[] := '{}';
    known integer[] := '{1, NULL}';
BEGIN
    a := coalesce(v[n], -1) + cardinality(v) + array_length(v, 1) + array_lower(v, 1) + array_upper(v, 1);
    b := n = ANY (v) OR n = ANY (none);
    c := n <> ALL (known);
    w := array_append(v, n) || 7;
    e := coalesce(array_length(none, 1), -1) + cardinality(ARRAY[]::integer[]) + (ARRAY[5, 6])[2];
END $$ LANGUAGE plpgsql;

CREATE FUNCTION stores(p_id integer, x numeric, s text) RETURNS void AS $$
BEGIN
    INSERT INTO sample VALUES (p_id + 2, x * 15000, x * 40.005, s, s || s, 't');
END $$ LANGUAGE plpgsql;

CREATE FUNCTION skipped(a integer, b integer) RETURNS integer STRICT AS 'BEGIN RETURN coalesce($1, 5) + length(''b''); END' LANGUAGE plpgsql;

CREATE FUNCTION padding(s text, n integer, OUT same boolean, OUT cut text, OUT half numeric) AS $$
DECLARE
    padded char(4) := s;
    spaced varchar := s || '  ';
    short  varchar(2) := s || '    ';
BEGIN
    same := padded = spaced;
    cut := short || '|';
    half := round(nullif(n, 0.0) / 2, 2);
END $$ LANGUAGE plpgsql;
