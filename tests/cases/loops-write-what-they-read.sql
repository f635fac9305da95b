-- Each routine writes every row that it reads, through a loop of any length, except the last.
-- expect --only by_rows: verdict=serializable
-- expect --only by_array: verdict=serializable
-- expect --only in_two_loops: verdict=serializable
-- expect --only stops_early: verdict=anomaly size=2
CREATE TABLE stock (shelf integer, item integer, amount integer NOT NULL, PRIMARY KEY (shelf, item));

CREATE FUNCTION by_rows(p_shelves integer[]) RETURNS void AS $$
DECLARE
    v_shelf integer;
    line    record;
BEGIN
    FOREACH v_shelf IN ARRAY p_shelves LOOP
        FOR line IN SELECT item, amount FROM stock WHERE shelf = v_shelf LOOP
            UPDATE stock SET amount = line.amount + 1 WHERE shelf = v_shelf AND item = line.item;
        END LOOP;
    END LOOP;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION by_array(p_items integer[]) RETURNS void AS $$
DECLARE
    v_item  integer;
    v_total bigint := (SELECT sum(amount) FROM stock WHERE shelf = 1 AND item = ANY (p_items));
BEGIN
    FOREACH v_item IN ARRAY p_items LOOP
        UPDATE stock SET amount = v_total WHERE shelf = 1 AND item = v_item;
    END LOOP;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION in_two_loops(p_items integer[]) RETURNS void AS $$
DECLARE
    v_item integer;
BEGIN
    FOREACH v_item IN ARRAY p_items LOOP
        ASSERT (SELECT amount FROM stock WHERE shelf = 1 AND item = v_item) > 0;
    END LOOP;
    FOREACH v_item IN ARRAY p_items LOOP
        UPDATE stock SET amount = amount - 1 WHERE shelf = 1 AND item = v_item;
    END LOOP;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION stops_early(p_item integer) RETURNS void AS $$
DECLARE
    line record;
BEGIN
    FOR line IN SELECT item, amount FROM stock WHERE shelf = 1 ORDER BY item LOOP
        CONTINUE WHEN line.item <> p_item;
        UPDATE stock SET amount = 0 WHERE shelf = 1 AND item = line.item;
        EXIT;
    END LOOP;
END $$ LANGUAGE plpgsql;
