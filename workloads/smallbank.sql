-- SmallBank (Alomari, Cahill, Fekete and Roehm, ICDE 2008). Each customer has a savings and a
-- checking balance, and every transaction starts by looking the customer up by name.

CREATE TABLE account (
    name        text PRIMARY KEY,
    customer_id integer NOT NULL UNIQUE
);

CREATE TABLE savings (
    customer_id integer PRIMARY KEY,
    balance     numeric(12, 2) NOT NULL
);

CREATE TABLE checking (
    customer_id integer PRIMARY KEY,
    balance     numeric(12, 2) NOT NULL
);

CREATE FUNCTION balance(p_name text) RETURNS numeric AS $$
DECLARE
    v_id       integer;
    v_savings  numeric;
    v_checking numeric;
BEGIN
    SELECT customer_id INTO STRICT v_id FROM account WHERE name = p_name;
    SELECT balance INTO STRICT v_savings FROM savings WHERE customer_id = v_id;
    SELECT balance INTO STRICT v_checking FROM checking WHERE customer_id = v_id;
    RETURN v_savings + v_checking;
END;
$$ LANGUAGE plpgsql;

CREATE FUNCTION deposit_checking(p_name text, p_amount numeric) RETURNS void AS $$
DECLARE
    v_id integer;
BEGIN
    IF p_amount < 0 THEN
        RAISE EXCEPTION 'a deposit must not be negative';
    END IF;
    SELECT customer_id INTO STRICT v_id FROM account WHERE name = p_name;
    UPDATE checking SET balance = balance + p_amount WHERE customer_id = v_id;
END;
$$ LANGUAGE plpgsql;

CREATE FUNCTION transact_savings(p_name text, p_amount numeric) RETURNS void AS $$
DECLARE
    v_id      integer;
    v_savings numeric;
BEGIN
    SELECT customer_id INTO STRICT v_id FROM account WHERE name = p_name;
    UPDATE savings SET balance = balance + p_amount WHERE customer_id = v_id
        RETURNING balance INTO STRICT v_savings;
    IF v_savings < 0 THEN
        RAISE EXCEPTION 'savings must not fall below zero';
    END IF;
END;
$$ LANGUAGE plpgsql;

-- Moves all the money of one customer into the checking account of another.
CREATE FUNCTION amalgamate(p_from text, p_to text) RETURNS void AS $$
DECLARE
    v_from     integer;
    v_to       integer;
    v_savings  numeric;
    v_checking numeric;
BEGIN
    SELECT customer_id INTO STRICT v_from FROM account WHERE name = p_from;
    SELECT customer_id INTO STRICT v_to FROM account WHERE name = p_to;
    SELECT balance INTO STRICT v_savings FROM savings WHERE customer_id = v_from FOR UPDATE;
    SELECT balance INTO STRICT v_checking FROM checking WHERE customer_id = v_from FOR UPDATE;
    UPDATE savings SET balance = 0 WHERE customer_id = v_from;
    UPDATE checking SET balance = 0 WHERE customer_id = v_from;
    UPDATE checking SET balance = balance + v_savings + v_checking WHERE customer_id = v_to;
END;
$$ LANGUAGE plpgsql;

-- A check that the two balances together do not cover costs a penalty of 1.
CREATE FUNCTION write_check(p_name text, p_amount numeric) RETURNS void AS $$
DECLARE
    v_id       integer;
    v_savings  numeric;
    v_checking numeric;
BEGIN
    SELECT customer_id INTO STRICT v_id FROM account WHERE name = p_name;
    SELECT balance INTO STRICT v_savings FROM savings WHERE customer_id = v_id;
    SELECT balance INTO STRICT v_checking FROM checking WHERE customer_id = v_id;
    IF v_savings + v_checking < p_amount THEN
        UPDATE checking SET balance = balance - (p_amount + 1) WHERE customer_id = v_id;
    ELSE
        UPDATE checking SET balance = balance - p_amount WHERE customer_id = v_id;
    END IF;
END;
$$ LANGUAGE plpgsql;
