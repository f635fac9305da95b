-- workloads/litmus/causality.sql with values that keep changing, so that a long run stays at risk.
CREATE TABLE thread (id integer PRIMARY KEY, post integer NOT NULL, quoted integer NOT NULL);

CREATE FUNCTION post(p_post integer) RETURNS void AS $$
BEGIN
    UPDATE thread SET post = p_post WHERE id = 1;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION reply() RETURNS void AS $$
BEGIN
    UPDATE thread SET quoted = post WHERE id = 1;
END $$ LANGUAGE plpgsql;

CREATE FUNCTION browse() RETURNS boolean AS $$
BEGIN
    RETURN (SELECT post = quoted FROM thread WHERE id = 1);
END $$ LANGUAGE plpgsql;
