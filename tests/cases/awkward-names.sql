-- Names and values that would break JSON or SMT-LIB if they were not kept as text.
-- expect: verdict=anomaly size=2 kind=write-skew
CREATE TABLE "Odd ""table"" |;)" ("the key" text PRIMARY KEY, alive integer NOT NULL, "naïve\" integer);

CREATE FUNCTION "Copy (one) \ ""x"""(p_first boolean) RETURNS void AS $$
DECLARE
    v_from text := CASE WHEN p_first THEN E'a\n"b' ELSE '</script>''' END;
    v_to   text := CASE WHEN p_first THEN '</script>''' ELSE E'a\n"b' END;
BEGIN
    UPDATE "Odd ""table"" |;)" SET alive = (SELECT alive FROM "Odd ""table"" |;)" WHERE "the key" = v_from)
        WHERE "the key" = v_to;
END $$ LANGUAGE plpgsql;
