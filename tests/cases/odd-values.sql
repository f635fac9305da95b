-- Each routine reaches its write skew only with an unusual argument, or with none.
-- expect --only on_null: verdict=anomaly size=2
-- expect --only on_fraction: verdict=anomaly size=2
-- expect --only on_truncation: verdict=anomaly size=2
-- expect --only on_product: verdict=anomaly size=2
-- expect --only on_word: verdict=anomaly size=2
-- expect --only on_rounding: verdict=anomaly size=2
-- expect --only never: verdict=serializable
CREATE TABLE kv (k integer PRIMARY KEY, v integer NOT NULL);

CREATE FUNCTION on_null(a integer, b integer, x integer) RETURNS void AS $$
BEGIN
    IF x > 0 OR x <= 0 THEN
        RETURN;
    END IF;
    UPDATE kv SET v = (SELECT v FROM kv WHERE k = a) + 1 WHERE k = b;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION on_fraction(a integer, b integer, x numeric) RETURNS void AS $$
BEGIN
    UPDATE kv SET v = (SELECT v FROM kv WHERE k = a) + 1 WHERE k = b AND x > 0 AND x < 0.5;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION on_truncation(a integer, b integer, x integer) RETURNS void AS $$
BEGIN
    UPDATE kv SET v = (SELECT v FROM kv WHERE k = a) + 1 WHERE k = b AND x / 2 = -3 AND x % 2 = -1;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION on_product(a integer, b integer, x integer, y integer) RETURNS void AS $$
BEGIN
    UPDATE kv SET v = (SELECT v FROM kv WHERE k = a) + 1 WHERE k = b AND x * y = 35 AND x > 2 AND y > 2;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION on_word(a integer, b integer, x text) RETURNS void AS $$
BEGIN
    UPDATE kv SET v = (SELECT v FROM kv WHERE k = a) + 1 WHERE k = b AND x > 'it''s' AND x < 'j';
END $$ LANGUAGE plpgsql;

CREATE FUNCTION on_rounding(a integer, b integer, x numeric) RETURNS void AS $$
BEGIN
    UPDATE kv SET v = (SELECT v FROM kv WHERE k = a) + 1 WHERE k = b AND x::integer = -3 AND x > -3;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION never(a integer, b integer, x integer) RETURNS void AS $$
BEGIN
    IF x <> NULL OR x NOT IN (1, NULL) OR (x < 0 AND x % 2 = 1) THEN
        UPDATE kv SET v = (SELECT v FROM kv WHERE k = a) + 1 WHERE k = b;
    END IF;
END $$ LANGUAGE plpgsql;
