-- Calls, the forms of parameters and results, and the statements of PL/pgSQL.
CREATE SCHEMA app;
CREATE TYPE app.pair AS (id int, n int);
CREATE TABLE app."Item" (id int PRIMARY KEY, n int CHECK (n < 5), tag text UNIQUE);

CREATE FUNCTION app.add(a int, b int DEFAULT 10) RETURNS int LANGUAGE sql IMMUTABLE STRICT RETURN a + $2;
CREATE FUNCTION app.add(a text, b text) RETURNS text LANGUAGE sql
BEGIN ATOMIC
    SELECT 1;
    SELECT CASE WHEN a < b THEN a || b ELSE b END;
END;
CREATE FUNCTION app.total(VARIADIC xs int[]) RETURNS bigint LANGUAGE sql AS 'SELECT sum(x) FROM unnest(xs) x';
CREATE FUNCTION app.either(a anyelement, b anyelement) RETURNS anyelement LANGUAGE sql AS 'SELECT coalesce(a, b)';
CREATE FUNCTION app.bump(k int, INOUT step int, OUT was int) LANGUAGE plpgsql STRICT AS $$
BEGIN
    UPDATE app."Item" SET n = n + step WHERE id = k RETURNING n - step INTO was;
    step := step + 1;
END $$;
CREATE PROCEDURE app.swap(INOUT a int, INOUT b int, OUT c text) LANGUAGE plpgsql AS $$
DECLARE t ALIAS FOR $1;
BEGIN
    SELECT b, t, 'done' INTO a, b, c;
END $$;
CREATE FUNCTION app.item(k int) RETURNS app."Item" LANGUAGE sql STABLE AS 'SELECT * FROM app."Item" WHERE id = k';
CREATE FUNCTION app.above(k int) RETURNS SETOF app.pair LANGUAGE plpgsql AS $$
DECLARE p app.pair;
BEGIN
    RETURN QUERY SELECT id, n FROM app."Item" WHERE n > k;
    IF NOT FOUND THEN
        p.id := -1;
        RETURN NEXT p;
        RETURN NEXT (k, k);
    END IF;
END $$;
CREATE FUNCTION app.loose(k int) RETURNS record LANGUAGE plpgsql AS $$
DECLARE r record;
BEGIN
    SELECT k + 1 AS a, count(*) AS b INTO r FROM app."Item";
    RETURN r;
END $$;

CREATE FUNCTION calls(x int, t text) RETURNS text LANGUAGE sql AS $$
    SELECT concat_ws(',', app.add(x), app.add(b => x, a => 2), app.add(t, 'b'), app.total(x, 1, 2),
                     app.total(VARIADIC ARRAY[x]), app.either(t, 'none'), (app.item(x)).tag)
$$;
CREATE FUNCTION calls_in_rows(x int) RETURNS TABLE (a int, b int) LANGUAGE sql AS $$
    SELECT p.id, app.add(i.n, p.n) FROM app.above(x) p LEFT JOIN app."Item" i ON i.id = p.id
    UNION ALL SELECT a, b::int FROM app.loose(x) AS (a int, b bigint)
$$;
CREATE FUNCTION calls_that_write(x int, y int) RETURNS int LANGUAGE plpgsql AS $$
DECLARE r record; s text;
BEGIN
    PERFORM app.bump(id, 1) FROM app."Item" WHERE n < 2;
    SELECT * INTO r FROM app.bump(x, y);
    CALL app.swap(x, y, s);
    IF x > 0 AND (app.bump(y, 1)).was > 0 THEN
        RETURN -1;
    END IF;
    RETURN r.step + r.was + x * 10 + length(s);
END $$;
CREATE FUNCTION rows_as_arguments(p app.pair, ps app.pair[]) RETURNS app.pair[] LANGUAGE plpgsql AS $$
DECLARE q app.pair; whole app."Item"%ROWTYPE;
BEGIN
    FOREACH q IN ARRAY ps || p LOOP
        whole := app.item(q.id);
        CONTINUE WHEN whole IS NULL;
        whole.n := q.n;
        whole.id := whole.id + 10;
        whole.tag := NULL;
        INSERT INTO app."Item" VALUES (whole.*) ON CONFLICT DO NOTHING;
    END LOOP;
    ps[2] := p;
    ps[1].n := 7;
    RETURN ps;
END $$;
CREATE FUNCTION loops(x int) RETURNS int[] LANGUAGE plpgsql AS $$
DECLARE seen int[] := '{}'; i int := 0;
BEGIN
    WHILE i < x AND EXISTS (SELECT FROM app."Item" WHERE id >= i) LOOP
        i := i + 1;
        CONTINUE WHEN i = 2;
        seen[i] := i * i;
    END LOOP;
    <<outer>> LOOP
        DELETE FROM app."Item" WHERE id = (SELECT min(id) FROM app."Item");
        EXIT WHEN NOT FOUND;
        LOOP
            i := i + 1;
            EXIT outer WHEN i > 3;
            EXIT;
        END LOOP;
    END LOOP outer;
    RETURN seen || i;
END $$;
CREATE FUNCTION cases(x int) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    CASE x WHEN 0, 2 THEN RETURN 'even'; WHEN 1 THEN NULL; END CASE;
    CASE WHEN (SELECT n FROM app."Item" WHERE id = x) > 0 THEN RETURN 'some'; ELSE RETURN 'none'; END CASE;
END $$;
CREATE FUNCTION diagnostics(x int, OUT a int, OUT b int, OUT c int, OUT d int) LANGUAGE plpgsql AS $$
BEGIN
    UPDATE app."Item" SET n = 0 WHERE n >= x;
    GET DIAGNOSTICS a = ROW_COUNT;
    PERFORM FROM app."Item";
    GET DIAGNOSTICS b := ROW_COUNT;
    INSERT INTO app."Item" VALUES (x), (9) ON CONFLICT (id) DO NOTHING;
    GET CURRENT DIAGNOSTICS c = ROW_COUNT;
    EXECUTE 'SELECT count(*) FROM app."Item" WHERE id > $1' INTO d USING x;
    NOTIFY changed;
END $$;
CREATE FUNCTION cursors(x int) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    bound CURSOR (low int) FOR SELECT id, n FROM app."Item" WHERE id >= low ORDER BY id;
    free refcursor;
    r record; a int; said text := '';
BEGIN
    OPEN bound(x);
    LOOP
        FETCH bound INTO r;
        EXIT WHEN NOT FOUND;
        UPDATE app."Item" SET n = 4 WHERE id = r.id + 1;
        said := concat(said, r.n, ' ');
    END LOOP;
    CLOSE bound;
    OPEN free SCROLL FOR SELECT id FROM app."Item" ORDER BY id DESC;
    MOVE free;
    FETCH NEXT FROM free INTO a;
    said := concat(said, a);
    MOVE FORWARD x IN free;
    GET DIAGNOSTICS a = ROW_COUNT;
    said := concat(said, a, FOUND);
    FETCH PRIOR FROM free INTO a;
    said := concat(said, a, FOUND);
    FETCH ABSOLUTE x - 2 FROM free INTO a;
    FOR each IN bound(low := 1) LOOP
        said := said || each.id;
    END LOOP;
    RETURN concat(said, a);
END $$;
CREATE FUNCTION handlers(x int, y int, t text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE stage int := 0; code text;
BEGIN
    BEGIN
        UPDATE app."Item" SET n = n + 2 WHERE id = y;
        stage := 1;
        INSERT INTO app."Item" VALUES (x, 4 / y, t);
        stage := 2;
        SELECT n INTO STRICT stage FROM app."Item" WHERE n = y;
        RAISE 'seen %', stage USING ERRCODE = 'X0001';
    EXCEPTION
        WHEN unique_violation OR check_violation THEN
            GET STACKED DIAGNOSTICS code = RETURNED_SQLSTATE;
            RETURN code || stage;
        WHEN no_data_found THEN
            DELETE FROM app."Item" WHERE id = 0;
        WHEN SQLSTATE 'X0001' THEN
            RAISE;
    END;
    RETURN 'went on';
EXCEPTION
    WHEN data_exception THEN RETURN SQLSTATE || stage;
    WHEN OTHERS THEN RETURN 'other ' || SQLSTATE;
END $$;
CREATE FUNCTION retries(k int) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    LOOP
        UPDATE app."Item" SET n = 1 WHERE id = k;
        IF FOUND THEN RETURN; END IF;
        BEGIN
            INSERT INTO app."Item" (id, n) VALUES (k, 0);
            RETURN;
        EXCEPTION WHEN unique_violation THEN
        END;
    END LOOP;
END $$;
