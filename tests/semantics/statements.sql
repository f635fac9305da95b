-- Queries, writes and control flow, which test_postgres.c runs in the interpreter and in PostgreSQL.
CREATE TABLE public.item (
    shelf  integer,
    code   text,
    amount integer DEFAULT 2 CHECK (amount < 5),
    price  numeric(6, 2) NOT NULL DEFAULT 1.5,
    tag    integer,
    PRIMARY KEY (shelf, code),
    UNIQUE (shelf, tag)
);
CREATE TABLE mark (weight numeric PRIMARY KEY);
CREATE INDEX ON item (amount);
COMMENT ON TABLE item IS 'passed over';

CREATE FUNCTION totals(p_shelf item.shelf%TYPE, OUT n bigint, OUT m bigint, OUT s numeric, OUT mean numeric, OUT low text, OUT high integer, OUT codes text[]) AS $$
BEGIN
    SELECT count(*), count(amount) + count(*) FILTER (WHERE tag > 1), sum(price * amount), avg(amount), min(code),
           max(amount + tag), array_agg(code ORDER BY code DESC)
        INTO n, m, s, mean, low, high, codes FROM item i WHERE i.shelf = p_shelf;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION ordered(p_from integer, p_most integer) RETURNS TABLE (c text, a integer) AS $$
BEGIN
    RETURN QUERY SELECT code, amount AS held FROM item WHERE shelf >= p_from AND shelf < 3
        ORDER BY held DESC NULLS LAST, 1, shelf LIMIT p_most;
    IF NOT FOUND THEN
        c := 'none';
        RETURN NEXT;
    END IF;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION in_range(p_low numeric, p_high numeric) RETURNS SETOF numeric AS $$
DECLARE
    w numeric;
BEGIN
    INSERT INTO mark VALUES (-p_low - 0.5), (p_high * 100 + 4);
    FOR w IN SELECT weight FROM mark WHERE weight > p_low - 3 AND weight <= p_high * 50 ORDER BY weight LOOP
        RETURN NEXT w;
    END LOOP;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION exactly_one(p_shelf integer, p_amount integer) RETURNS text AS $$
DECLARE
    whole item%ROWTYPE;
    loose record;
    note  CONSTANT text NOT NULL := '/';
    first ALIAS FOR $1;
BEGIN
    SELECT INTO STRICT whole * FROM item WHERE shelf = first AND amount = exactly_one.p_amount;
    SELECT code AS c, tag INTO loose FROM item WHERE shelf = 9;
    RETURN whole.code || note || (loose IS NULL) || FOUND || (whole IS NOT NULL);
END $$ LANGUAGE plpgsql;

CREATE FUNCTION subqueries(p_shelf integer, p_tag integer, OUT a boolean, OUT b boolean, OUT c boolean, OUT d bigint, OUT e integer) AS $$
BEGIN
    a := p_tag IN (SELECT tag FROM item WHERE shelf = p_shelf);
    b := p_tag NOT IN (SELECT amount FROM item WHERE shelf = p_shelf);
    c := p_tag >= ALL (SELECT tag FROM item WHERE shelf = p_shelf);
    d := count(*) FROM item WHERE amount IN (SELECT tag FROM item WHERE shelf = p_shelf);
    e := CASE WHEN p_tag = 0 THEN (SELECT amount FROM item WHERE shelf = p_shelf AND code = 'a') WHEN p_tag = 1
              THEN (SELECT amount FROM item WHERE shelf = p_shelf) END;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION adds(p_shelf integer, p_tag integer, OUT o_amount integer, OUT o_price numeric) AS $$
BEGIN
    INSERT INTO item (code, shelf, tag, price) VALUES ('n', p_shelf, p_tag, DEFAULT) RETURNING amount, price * 2 INTO o_amount, o_price;
    INSERT INTO item (shelf, code, amount) SELECT shelf + 10, code, amount + 1 FROM item WHERE shelf = p_shelf;
END $$ LANGUAGE plpgsql;

CREATE PROCEDURE changes(p_shelf integer, p_code text, INOUT io_tag integer) LANGUAGE plpgsql AS $$
BEGIN
    UPDATE item AS i SET amount = i.amount + 1, price = i.amount WHERE shelf = p_shelf AND amount IS NOT NULL;
    UPDATE item SET tag = io_tag, amount = DEFAULT WHERE shelf = p_shelf AND code = p_code RETURNING tag + amount INTO io_tag;
END $$;

CREATE FUNCTION removes(p_shelf integer, p_amount integer) RETURNS text AS $$
DECLARE
    gone text := 'unset';
BEGIN
    DELETE FROM item WHERE shelf = p_shelf AND amount > p_amount RETURNING code INTO gone;
    RAISE NOTICE 'removed %', length(gone);
    RETURN coalesce(gone, 'none') || FOUND || EXISTS (SELECT FROM item WHERE shelf = p_shelf AND code = gone);
END $$ LANGUAGE plpgsql;

CREATE FUNCTION loops(n integer, step integer, OUT trace text) AS $$
<<top>>
DECLARE
    held integer := 7;
BEGIN
    trace := '';
    <<outer_loop>>
    FOR i IN REVERSE n + 3 .. 1 BY step + 1 LOOP
        FOR j IN 1..i LOOP
            DECLARE
                held integer;
            BEGIN
                CONTINUE outer_loop WHEN j = 3;
                EXIT outer_loop WHEN i = 2 AND n = 1;
                trace := trace || i || j || coalesce(held, top.held) || ',';
                held := 1;
                j := 10;
            END;
        END LOOP;
    END LOOP outer_loop;
    trace := trace || FOUND;
    FOR held IN SELECT amount FROM item WHERE shelf = n ORDER BY code LOOP
        NULL;
    END LOOP;
    IF held IS NULL THEN
        EXIT top;
    ELSIF held > 1 THEN
        RETURN;
    ELSE
        ASSERT held = 1, 'held';
    END IF;
    trace = trace || '!';
END $$ LANGUAGE plpgsql;

CREATE FUNCTION conflicts(amount integer) RETURNS bigint AS $$
#variable_conflict use_variable
BEGIN
    IF amount > 0 THEN
        RETURN (SELECT count(*) FROM item WHERE item.amount = amount);
    END IF;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION found_flag(n integer, OUT assigned boolean, OUT left_block boolean, OUT continued text) AS $$
DECLARE
    r record;
BEGIN
    SELECT false INTO found;
    assigned := FOUND;
    PERFORM FROM item WHERE false;
    <<search>>
    BEGIN
        FOR r IN SELECT code FROM item WHERE shelf = n LOOP
            EXIT search;
        END LOOP;
    END;
    left_block := FOUND;
    continued := '';
    PERFORM FROM item WHERE false;
    <<rounds>>
    FOR i IN 1..2 LOOP
        continued := continued || FOUND;
        FOR r IN SELECT code FROM item WHERE shelf = n LOOP
            CONTINUE rounds;
        END LOOP;
    END LOOP;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION found_in_query(n integer) RETURNS SETOF integer AS $$
BEGIN
    PERFORM FROM item WHERE shelf = n;
    RETURN QUERY SELECT shelf FROM item WHERE FOUND ORDER BY shelf;
    RETURN NEXT FOUND::integer;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION whole_rows(n integer) RETURNS SETOF item AS $$
BEGIN
    RETURN QUERY SELECT * FROM item WHERE shelf >= n ORDER BY shelf, code;
END $$ LANGUAGE plpgsql;

-- The CASE takes the name of its ELSE column, so it is what ORDER BY sorts on.
CREATE FUNCTION output_name(n integer, OUT first integer) AS $$
BEGIN
    SELECT CASE WHEN shelf = n THEN -1 ELSE shelf END INTO first FROM item ORDER BY shelf;
END $$ LANGUAGE plpgsql;
