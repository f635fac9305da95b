-- The running example of Nagar and Jagannathan (CONCUR 2018): withdraw if the balance allows.

CREATE TABLE account (
    id      integer PRIMARY KEY,
    balance integer NOT NULL
);

CREATE FUNCTION withdraw(p_id integer, p_amount integer) RETURNS boolean AS $$
DECLARE
    v_balance integer;
BEGIN
    SELECT balance INTO v_balance FROM account WHERE id = p_id;
    IF v_balance > p_amount THEN
        UPDATE account SET balance = v_balance - p_amount WHERE id = p_id;
        RETURN true;
    END IF;
    RETURN false;
END;
$$ LANGUAGE plpgsql;
