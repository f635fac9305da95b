-- TPC-C (revision 5.11), with one district for each delivery. Addresses and other columns that no
-- transaction changes or decides on are left out. Times are numbers that the caller passes, and
-- HISTORY, which has no key in the specification, is keyed by the customer's payment count.

CREATE TABLE warehouse (
    w_id   integer PRIMARY KEY,
    w_name varchar(10) NOT NULL,
    w_tax  numeric(4, 4) NOT NULL,
    w_ytd  numeric(12, 2) NOT NULL
);

CREATE TABLE district (
    d_w_id      integer,
    d_id        integer,
    d_name      varchar(10) NOT NULL,
    d_tax       numeric(4, 4) NOT NULL,
    d_ytd       numeric(12, 2) NOT NULL,
    d_next_o_id integer NOT NULL,
    PRIMARY KEY (d_w_id, d_id)
);

CREATE TABLE customer (
    c_w_id         integer,
    c_d_id         integer,
    c_id           integer,
    c_first        varchar(16) NOT NULL,
    c_last         varchar(16) NOT NULL,
    c_credit       char(2) NOT NULL,
    c_discount     numeric(4, 4) NOT NULL,
    c_balance      numeric(12, 2) NOT NULL,
    c_ytd_payment  numeric(12, 2) NOT NULL,
    c_payment_cnt  integer NOT NULL,
    c_delivery_cnt integer NOT NULL,
    c_data         varchar(500) NOT NULL,
    PRIMARY KEY (c_w_id, c_d_id, c_id)
);

CREATE TABLE history (
    h_c_w_id      integer,
    h_c_d_id      integer,
    h_c_id        integer,
    h_payment_cnt integer,
    h_w_id        integer NOT NULL,
    h_d_id        integer NOT NULL,
    h_date        bigint NOT NULL,
    h_amount      numeric(6, 2) NOT NULL,
    h_data        varchar(24) NOT NULL,
    PRIMARY KEY (h_c_w_id, h_c_d_id, h_c_id, h_payment_cnt)
);

CREATE TABLE orders (
    o_w_id       integer,
    o_d_id       integer,
    o_id         integer,
    o_c_id       integer NOT NULL,
    o_entry_d    bigint NOT NULL,
    o_carrier_id integer,
    o_ol_cnt     integer NOT NULL,
    o_all_local  boolean NOT NULL,
    PRIMARY KEY (o_w_id, o_d_id, o_id)
);

CREATE TABLE new_order (
    no_w_id integer,
    no_d_id integer,
    no_o_id integer,
    PRIMARY KEY (no_w_id, no_d_id, no_o_id)
);

CREATE TABLE order_line (
    ol_w_id        integer,
    ol_d_id        integer,
    ol_o_id        integer,
    ol_number      integer,
    ol_i_id        integer NOT NULL,
    ol_supply_w_id integer NOT NULL,
    ol_delivery_d  bigint,
    ol_quantity    integer NOT NULL,
    ol_amount      numeric(6, 2) NOT NULL,
    PRIMARY KEY (ol_w_id, ol_d_id, ol_o_id, ol_number)
);

CREATE TABLE item (
    i_id    integer PRIMARY KEY,
    i_price numeric(5, 2) NOT NULL
);

CREATE TABLE stock (
    s_w_id       integer,
    s_i_id       integer,
    s_quantity   integer NOT NULL,
    s_ytd        integer NOT NULL,
    s_order_cnt  integer NOT NULL,
    s_remote_cnt integer NOT NULL,
    PRIMARY KEY (s_w_id, s_i_id)
);

-- From consistency condition 2 (clause 3.3.2.2): a district's counter is past all of its orders.
-- visar: assume NOT EXISTS (SELECT FROM new_order, district
--     WHERE no_w_id = d_w_id AND no_d_id = d_id AND no_o_id >= d_next_o_id)
-- visar: assume NOT EXISTS (SELECT FROM orders, district
--     WHERE o_w_id = d_w_id AND o_d_id = d_id AND o_id >= d_next_o_id)

-- Clause 2.4. The arrays give, for each order line, the item, its warehouse and the quantity. The
-- result has a row for each line, and a last one with the total.
CREATE FUNCTION new_order(
    p_w_id integer, p_d_id integer, p_c_id integer, p_now bigint,
    p_items integer[], p_suppliers integer[], p_quantities integer[]
) RETURNS TABLE (order_id integer, in_stock integer, amount numeric) AS $$
DECLARE
    v_w_tax     numeric;
    v_d_tax     numeric;
    v_discount  numeric;
    v_price     numeric;
    v_total     numeric := 0;
    v_supplier  integer;
    v_all_local boolean := true;
BEGIN
    IF cardinality(p_items) NOT BETWEEN 1 AND 15 THEN
        RAISE EXCEPTION 'an order has 1 to 15 lines';
    END IF;
    SELECT w_tax INTO STRICT v_w_tax FROM warehouse WHERE w_id = p_w_id;
    UPDATE district SET d_next_o_id = d_next_o_id + 1 WHERE d_w_id = p_w_id AND d_id = p_d_id
        RETURNING d_next_o_id - 1, d_tax INTO STRICT order_id, v_d_tax;
    SELECT c_discount INTO STRICT v_discount FROM customer
        WHERE c_w_id = p_w_id AND c_d_id = p_d_id AND c_id = p_c_id;

    FOREACH v_supplier IN ARRAY p_suppliers LOOP
        v_all_local := v_all_local AND v_supplier = p_w_id;
    END LOOP;
    INSERT INTO orders
        VALUES (p_w_id, p_d_id, order_id, p_c_id, p_now, NULL, cardinality(p_items), v_all_local);
    INSERT INTO new_order VALUES (p_w_id, p_d_id, order_id);

    FOR n IN 1 .. cardinality(p_items) LOOP
        SELECT i_price INTO v_price FROM item WHERE i_id = p_items[n];
        IF NOT FOUND THEN
            RAISE EXCEPTION 'item number is not valid';
        END IF;
        SELECT s_quantity INTO STRICT in_stock FROM stock
            WHERE s_w_id = p_suppliers[n] AND s_i_id = p_items[n] FOR UPDATE;
        in_stock := in_stock - p_quantities[n];
        IF in_stock < 10 THEN
            in_stock := in_stock + 91;
        END IF;
        UPDATE stock
            SET s_quantity = in_stock,
                s_ytd = s_ytd + p_quantities[n],
                s_order_cnt = s_order_cnt + 1,
                s_remote_cnt = s_remote_cnt + CASE WHEN s_w_id = p_w_id THEN 0 ELSE 1 END
            WHERE s_w_id = p_suppliers[n] AND s_i_id = p_items[n];
        amount := p_quantities[n] * v_price;
        INSERT INTO order_line
            VALUES (p_w_id, p_d_id, order_id, n, p_items[n], p_suppliers[n], NULL,
                    p_quantities[n], amount);
        v_total := v_total + amount;
        RETURN NEXT;
    END LOOP;
    in_stock := NULL;
    amount := round(v_total * (1 - v_discount) * (1 + v_w_tax + v_d_tax), 2);
    RETURN NEXT;
END;
$$ LANGUAGE plpgsql;

-- Clause 2.5. With no id, the customer is the middle one of those with that last name.
CREATE FUNCTION payment(
    p_w_id integer, p_d_id integer, p_c_w_id integer, p_c_d_id integer, p_c_id integer,
    p_c_last text, p_amount numeric, p_now bigint
) RETURNS numeric AS $$
DECLARE
    v_w_name   text;
    v_d_name   text;
    v_place    integer;
    v_customer record;
BEGIN
    UPDATE warehouse SET w_ytd = w_ytd + p_amount WHERE w_id = p_w_id
        RETURNING w_name INTO STRICT v_w_name;
    UPDATE district SET d_ytd = d_ytd + p_amount WHERE d_w_id = p_w_id AND d_id = p_d_id
        RETURNING d_name INTO STRICT v_d_name;

    IF p_c_id IS NULL THEN
        SELECT (count(*) + 1) / 2 INTO v_place FROM customer
            WHERE c_w_id = p_c_w_id AND c_d_id = p_c_d_id AND c_last = p_c_last;
        FOR p_c_id IN SELECT c_id FROM customer
            WHERE c_w_id = p_c_w_id AND c_d_id = p_c_d_id AND c_last = p_c_last ORDER BY c_first
        LOOP
            v_place := v_place - 1;
            EXIT WHEN v_place = 0;
        END LOOP;
    END IF;

    UPDATE customer
        SET c_balance = c_balance - p_amount,
            c_ytd_payment = c_ytd_payment + p_amount,
            c_payment_cnt = c_payment_cnt + 1
        WHERE c_w_id = p_c_w_id AND c_d_id = p_c_d_id AND c_id = p_c_id
        RETURNING c_credit, c_balance, c_payment_cnt INTO STRICT v_customer;
    IF v_customer.c_credit = 'BC' THEN
        UPDATE customer SET c_data = left(p_c_id || ' ' || p_amount || ' | ' || c_data, 500)
            WHERE c_w_id = p_c_w_id AND c_d_id = p_c_d_id AND c_id = p_c_id;
    END IF;

    INSERT INTO history
        VALUES (p_c_w_id, p_c_d_id, p_c_id, v_customer.c_payment_cnt, p_w_id, p_d_id, p_now,
                p_amount, v_w_name || '    ' || v_d_name);
    RETURN v_customer.c_balance;
END;
$$ LANGUAGE plpgsql;

-- Clause 2.6. The first row is the customer's balance and latest order; the rest are its lines.
CREATE FUNCTION order_status(p_w_id integer, p_d_id integer, p_c_id integer, p_c_last text)
RETURNS TABLE (balance numeric, order_id integer, carrier integer, item integer, delivered bigint)
AS $$
DECLARE
    v_place integer;
BEGIN
    IF p_c_id IS NULL THEN
        SELECT (count(*) + 1) / 2 INTO v_place FROM customer
            WHERE c_w_id = p_w_id AND c_d_id = p_d_id AND c_last = p_c_last;
        FOR p_c_id IN SELECT c_id FROM customer
            WHERE c_w_id = p_w_id AND c_d_id = p_d_id AND c_last = p_c_last ORDER BY c_first
        LOOP
            v_place := v_place - 1;
            EXIT WHEN v_place = 0;
        END LOOP;
    END IF;

    SELECT c_balance INTO STRICT balance FROM customer
        WHERE c_w_id = p_w_id AND c_d_id = p_d_id AND c_id = p_c_id;
    SELECT max(o_id) INTO order_id FROM orders
        WHERE o_w_id = p_w_id AND o_d_id = p_d_id AND o_c_id = p_c_id;
    SELECT o_carrier_id INTO carrier FROM orders
        WHERE o_w_id = p_w_id AND o_d_id = p_d_id AND o_id = order_id;
    RETURN NEXT;

    FOR item, delivered IN SELECT ol_i_id, ol_delivery_d FROM order_line
        WHERE ol_w_id = p_w_id AND ol_d_id = p_d_id AND ol_o_id = order_id ORDER BY ol_number
    LOOP
        RETURN NEXT;
    END LOOP;
END;
$$ LANGUAGE plpgsql;

-- Clause 2.8. Counts the distinct items of the last 20 orders whose stock is low.
CREATE FUNCTION stock_level(p_w_id integer, p_d_id integer, p_threshold integer)
RETURNS integer AS $$
DECLARE
    v_next     integer;
    v_item     integer;
    v_previous integer;
    v_low      integer := 0;
BEGIN
    SELECT d_next_o_id INTO STRICT v_next FROM district WHERE d_w_id = p_w_id AND d_id = p_d_id;
    FOR v_item IN SELECT ol_i_id FROM order_line
        WHERE ol_w_id = p_w_id AND ol_d_id = p_d_id AND ol_o_id BETWEEN v_next - 20 AND v_next - 1
        ORDER BY ol_i_id
    LOOP
        CONTINUE WHEN v_item = v_previous;
        v_previous := v_item;
        IF EXISTS (SELECT FROM stock
                   WHERE s_w_id = p_w_id AND s_i_id = v_item AND s_quantity < p_threshold) THEN
            v_low := v_low + 1;
        END IF;
    END LOOP;
    RETURN v_low;
END;
$$ LANGUAGE plpgsql;

-- Clause 2.7. Delivers the district's oldest new order, and returns its id, or NULL if it has none.
CREATE FUNCTION delivery(p_w_id integer, p_d_id integer, p_carrier integer, p_now bigint)
RETURNS integer AS $$
DECLARE
    v_o_id  integer;
    v_c_id  integer;
    v_total numeric;
BEGIN
    SELECT min(no_o_id) INTO v_o_id FROM new_order WHERE no_w_id = p_w_id AND no_d_id = p_d_id;
    IF v_o_id IS NULL THEN
        RETURN NULL;
    END IF;
    DELETE FROM new_order WHERE no_w_id = p_w_id AND no_d_id = p_d_id AND no_o_id = v_o_id;
    UPDATE orders SET o_carrier_id = p_carrier
        WHERE o_w_id = p_w_id AND o_d_id = p_d_id AND o_id = v_o_id
        RETURNING o_c_id INTO STRICT v_c_id;
    UPDATE order_line SET ol_delivery_d = p_now
        WHERE ol_w_id = p_w_id AND ol_d_id = p_d_id AND ol_o_id = v_o_id;
    SELECT coalesce(sum(ol_amount), 0) INTO v_total FROM order_line
        WHERE ol_w_id = p_w_id AND ol_d_id = p_d_id AND ol_o_id = v_o_id;
    UPDATE customer SET c_balance = c_balance + v_total, c_delivery_cnt = c_delivery_cnt + 1
        WHERE c_w_id = p_w_id AND c_d_id = p_d_id AND c_id = v_c_id;
    RETURN v_o_id;
END;
$$ LANGUAGE plpgsql;
