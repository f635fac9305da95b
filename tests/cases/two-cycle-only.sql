-- The paper's inductive formula needs three distinct calls, and would miss this cycle of two.
-- expect --scheme induction: verdict=anomaly size=2
-- expect --scheme shortest-path --bound 2: verdict=anomaly size=2
CREATE TABLE flag (name text PRIMARY KEY, raised boolean NOT NULL);

CREATE FUNCTION raise_left() RETURNS void AS $$
BEGIN
    UPDATE flag SET raised = true WHERE name = 'left' AND NOT raised AND NOT (SELECT raised FROM flag WHERE name = 'right');
END $$ LANGUAGE plpgsql;

CREATE FUNCTION raise_right() RETURNS void AS $$
BEGIN
    UPDATE flag SET raised = true WHERE name = 'right' AND NOT raised AND NOT (SELECT raised FROM flag WHERE name = 'left');
END $$ LANGUAGE plpgsql;
