-- A pgbench script.
-- expect --model pg-rr: verdict=anomaly kind=write-skew
-- expect --model ser: verdict=serializable
CREATE TABLE account (id integer PRIMARY KEY, balance integer NOT NULL);

\set mine random(1, 100)
\set joint random(1, 100)
BEGIN;
SELECT sum(balance) AS total FROM account WHERE id IN (:mine, :joint) \gset
\if :total >= 10
UPDATE account SET balance = balance - 10 WHERE id = :mine;
\endif
END;
