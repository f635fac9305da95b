-- Dependencies are per column, so two updates of one row can break its CHECK between them.
-- expect: verdict=anomaly size=2 kind=write-skew observable=true
CREATE TABLE wallet (id integer PRIMARY KEY, cash integer NOT NULL, card integer NOT NULL, CHECK (cash + card >= 0));

CREATE FUNCTION pay_cash(p_id integer, p_amount integer) RETURNS void AS $$
BEGIN
    UPDATE wallet SET cash = cash - p_amount WHERE id = p_id;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION pay_card(p_id integer, p_amount integer) RETURNS void AS $$
BEGIN
    UPDATE wallet SET card = card - p_amount WHERE id = p_id;
END $$ LANGUAGE plpgsql;
