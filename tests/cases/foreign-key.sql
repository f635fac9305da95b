-- A foreign key is a read of the parent, which PostgreSQL also locks.
-- expect --model si: verdict=anomaly size=2
-- expect --model pg-rr: verdict=serializable
-- expect --model pg-rc: verdict=serializable
CREATE TABLE team (id integer PRIMARY KEY);
CREATE TABLE member (id serial PRIMARY KEY, team integer NOT NULL REFERENCES team);

CREATE FUNCTION enlist(integer) RETURNS void LANGUAGE sql AS $$ INSERT INTO member (team) VALUES ($1) $$;
CREATE FUNCTION disband(integer) RETURNS void LANGUAGE sql AS $$ DELETE FROM team WHERE id = $1 $$;
