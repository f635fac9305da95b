-- At REPEATABLE READ the handler runs for a key that its snapshot lacks, and so finds no holder.
-- expect --model pg-rr --only who_has: verdict=unknown gaps=1
-- expect --model pg-rr --only try_to_take: verdict=serializable gaps=0 warnings=1
CREATE TABLE handle (name text PRIMARY KEY, holder integer NOT NULL);

CREATE FUNCTION who_has(p_name text, p_holder integer) RETURNS integer LANGUAGE plpgsql AS $$ BEGIN
    INSERT INTO handle VALUES (p_name, p_holder);
    RETURN p_holder;
EXCEPTION WHEN unique_violation THEN
    RETURN (SELECT holder FROM handle WHERE name = p_name);
END $$;

CREATE FUNCTION try_to_take(p_name text, p_holder integer) RETURNS boolean LANGUAGE plpgsql AS $$ BEGIN
    INSERT INTO handle VALUES (p_name, p_holder);
    RETURN true;
EXCEPTION WHEN unique_violation THEN
    RETURN false;
END $$;
