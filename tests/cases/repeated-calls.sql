-- PostgreSQL may call a VOLATILE function several times in one statement, with a new snapshot each time.
-- expect --model pg-rc --only raise_rate,price_list: verdict=anomaly size=2 observable=true
-- expect --model pg-rc --only raise_rate,dear_items: verdict=anomaly size=2
-- expect --model pg-rc --only raise_rate,reprice --bound 2: verdict=anomaly size=2
-- expect --model pg-rc --only raise_rate,rate_is_sane: verdict=anomaly size=2
-- expect --model pg-rc --only raise_rate,one_price,one_is_dear,steady_list,list_at_one_rate: verdict=serializable
-- expect --model pg-rr --only raise_rate,price_list,dear_items,rate_is_sane: verdict=serializable
CREATE TABLE fx (id integer PRIMARY KEY, rate integer NOT NULL);
CREATE TABLE item (id integer PRIMARY KEY, price integer NOT NULL);

CREATE FUNCTION fee() RETURNS integer LANGUAGE plpgsql AS 'BEGIN RETURN (SELECT rate FROM fx WHERE id = 1); END';
CREATE FUNCTION steady_fee() RETURNS integer STABLE LANGUAGE sql AS 'SELECT rate FROM fx WHERE id = 1';
CREATE PROCEDURE raise_rate() LANGUAGE sql AS 'UPDATE fx SET rate = rate + 1 WHERE id = 1';

CREATE FUNCTION price_list() RETURNS SETOF integer LANGUAGE sql AS 'SELECT price + fee() FROM item';
CREATE FUNCTION dear_items() RETURNS bigint LANGUAGE sql AS 'SELECT count(*) FROM item WHERE price > fee()';
CREATE PROCEDURE reprice() LANGUAGE sql AS 'UPDATE item SET price = fee()';
CREATE FUNCTION rate_is_sane() RETURNS boolean LANGUAGE sql AS 'SELECT fee() BETWEEN 1 AND 9';

CREATE FUNCTION one_price(p integer) RETURNS integer LANGUAGE sql AS 'SELECT price + fee() FROM item WHERE id = p';
CREATE FUNCTION one_is_dear(p integer) RETURNS bigint LANGUAGE sql AS
    'SELECT count(*) FROM item WHERE price > fee() AND id = p';
CREATE FUNCTION steady_list() RETURNS SETOF integer LANGUAGE sql AS 'SELECT price + steady_fee() FROM item';
CREATE FUNCTION list_at_one_rate() RETURNS SETOF integer LANGUAGE sql AS 'SELECT price + (SELECT fee()) FROM item';
