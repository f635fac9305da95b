"""Bad and unsupported SQL. In each example, @ marks where the error must point."""

from cli_case import CliCase

TABLE = "CREATE TABLE t (k integer PRIMARY KEY, v integer, s text);\n"
ROUTINE = """CREATE FUNCTION f(p integer) RETURNS void AS $$
DECLARE x integer; r record;
BEGIN
  %s
END $$ LANGUAGE plpgsql;
"""

STATEMENTS = {
    "SELECT t.v INTO x FROM t @JOIN t u ON u.k = t.v;": "not supported: JOIN",
    "SELECT t.v INTO x FROM t, @t u;": "not supported: a join",
    "SELECT v INTO x FROM t @GROUP BY v;": "not supported: GROUP BY",
    "SELECT @DISTINCT v INTO x FROM t;": "not supported: DISTINCT",
    "SELECT @count(DISTINCT v) INTO x FROM t;": "not supported: DISTINCT in an aggregate",
    "SELECT v INTO x FROM t LIMIT 1 @OFFSET 1;": "not supported: OFFSET",
    "SELECT v INTO x FROM t FOR UPDATE @SKIP LOCKED;": "not supported: SKIP LOCKED",
    "@WITH w AS (DELETE FROM t RETURNING v) SELECT v INTO x FROM w;": "not supported: WITH",
    "PERFORM 1 @UNION SELECT 2;": "not supported: UNION",
    "PERFORM 1 @FROM generate_series(1, 3);": "not supported: a subquery or a function in FROM",
    "PERFORM @sum(v) OVER () FROM t;": "not supported: a window function",
    "DELETE FROM t a WHERE EXISTS (SELECT FROM t b WHERE b.k = @a.v);":
        "not supported: a correlated subquery",
    "INSERT INTO t VALUES (1, 2) ON @CONFLICT DO NOTHING;": "not supported: ON CONFLICT",
    "UPDATE t SET @k = 2;": "not supported: UPDATE of a primary key column",
    "UPDATE t SET v = 2 FROM @t u;": "not supported: UPDATE .. FROM",
    "DELETE FROM t USING @t u;": "not supported: DELETE .. USING",
    "PERFORM @f(1);": "not supported: a call of another routine, f()",
    "RAISE NOTICE '%', @f(1);": "not supported: function f()",
    "x := 'é' || 'é' || @now();": "not supported: function now()",
    "RAISE NOTICE '%', (@SELECT v FROM t);": "not supported: a query in a message",
    "x := @CURRENT_DATE;": "not supported: CURRENT_DATE",
    "x := 2 @^ 3;": "not supported: operator ^",
    "PERFORM FROM t WHERE s @LIKE 'a%';": "not supported: pattern matching",
    "@WHILE true LOOP END LOOP;": "not supported: WHILE",
    "@EXECUTE 'DELETE FROM t';": "not supported: dynamic SQL (EXECUTE)",
    "@COMMIT;": "not supported: COMMIT inside a routine",
    "@LOCK TABLE t;": "not supported: LOCK in a routine",
    "@TRUNCATE t;": "not supported: TRUNCATE in a routine",
    "BEGIN NULL; @EXCEPTION WHEN others THEN NULL; END;": "not supported: an EXCEPTION block",
    "DECLARE c @CURSOR FOR SELECT 1; BEGIN END;": "not supported: a cursor",
    "DECLARE d @timestamptz; BEGIN END;": "not supported: type timestamptz",
    "FOR r IN @DELETE FROM t RETURNING k LOOP END LOOP;": "not supported: a statement other than SELECT",
    "UPDATE t SET (@v, s) = (1, 'a');": "not supported: SET of several columns",
    "SELECT k INTO r FROM t; SELECT v INTO r FROM t; x := (@r IS NULL)::integer;":
        'using the whole of RECORD "r"',
    "IF @r IS NULL THEN SELECT v INTO r FROM t; END IF;": 'using the whole of RECORD "r"',
    "SELECT p::numeric(4, 1) AS n INTO r; @r.n := 0.25;": "field with a length or precision",
    "PERFORM @coalesce(s::char(3), s::varchar) FROM t;": "char(n) beside another text type",
    "DECLARE a text[]; BEGIN PERFORM a@::varchar(1)[]; END;": "conversion from text[] to varchar(1)[]",
    "DECLARE a int[]; BEGIN PERFORM @array_append(a, 0.5); END;": "conversion from integer[] to numeric[]",
    "@-- visar: assume true": "belongs outside the routines",
    "SELECT v INTO x FROM @missing;": 'table "missing" does not exist',
    "SELECT @w INTO x FROM t;": 'no column or variable is named "w"',
    "DECLARE v integer; BEGIN DELETE FROM t WHERE @v = 1; END;": '"v" is ambiguous',
    "@y := 1;": '"y" is not a variable',
    "@SELECT v FROM t;": "result goes nowhere",
    "@INSERT INTO t (k) VALUES (1, 2);": "2 values for 1 columns",
    "DELETE FROM t WHERE v @= s;": "types integer and text do not match",
    "DELETE FROM t WHERE @v;": "a condition must be boolean",
    "DELETE FROM t WHERE @count(*) > 1;": "an aggregate is not allowed here",
    "SELECT v INTO x FROM t WHERE @AND;": "syntax error",
    "IF p > 0 THEN NULL; END@;": "expected IF",
    "EXIT@;": "not inside a loop",
    "RETURN @1;": "takes no value",
    "x := @'never ends;": "unterminated quoted string",
}

FILES = {
    "CREATE TABLE @u (a integer);": "not supported: a table with no primary key",
    "CREATE TABLE u (a @serial PRIMARY KEY);": "not supported: type serial",
    "CREATE TABLE u (a integer PRIMARY KEY @REFERENCES t);": "not supported: a foreign key",
    "CREATE TABLE u (a integer PRIMARY KEY, b integer UNIQUE @DEFERRABLE);": "not supported: DEFERRABLE",
    "CREATE TABLE @other.u (a integer PRIMARY KEY);": 'not supported: schema "other"',
    "CREATE TABLE @t (a integer PRIMARY KEY);": "already exists",
    "@ALTER TABLE t ADD UNIQUE (v);": "not supported: ALTER TABLE",
    "@CREATE UNIQUE INDEX ON t (v);": "not supported: CREATE UNIQUE INDEX",
    "@CREATE TRIGGER g AFTER INSERT ON t EXECUTE FUNCTION f();": "not supported: CREATE TRIGGER",
    "@DROP TABLE t;": "not supported: DROP TABLE",
    "@\\set x 1": "not supported: a psql command",
    "CREATE FUNCTION g() RETURNS integer @LANGUAGE sql AS 'SELECT 1';": "not supported: LANGUAGE sql",
    "CREATE FUNCTION g() RETURNS void LANGUAGE plpgsql AS 'BEGIN PERFORM ''a''; @y := 1; END';": '"y" is not',
    "-- visar: @asume true": 'expected "assume CONDITION"',
    "-- visar: assume @1 = 1": "an assumption is EXISTS",
    "-- visar: assume NOT EXISTS (SELECT FROM t\n--   WHERE @w > 0)": 'no column or variable is named "w"',
}


class Refusals(CliCase):
    def check(self, marked, message):
        with self.subTest(message):
            before = marked[:marked.index("@")]
            text = marked.replace("@", "")
            line, column = before.count("\n") + 1, len(before.split("\n")[-1]) + 1
            first, excerpt, caret = self.refused(message, "check", self.write("bad.sql", text)).splitlines()
            self.assertIn(f"bad.sql:{line}:{column}: ", first)
            self.assertEqual(excerpt, "    " + text.split("\n")[line - 1])
            self.assertEqual(caret, " " * (column + 3) + "^")

    def test_statements(self):
        for statement, message in STATEMENTS.items():
            self.check(TABLE + ROUTINE % statement, message)

    def test_files(self):
        for text, message in FILES.items():
            self.check(TABLE + ROUTINE % "NULL;" + text + "\n", message)

    def test_limits(self):
        for message, statement in [
            ("nests deeper than the limit of 300", "x := " + "(" * 5000 + "1" + ")" * 5000 + ";"),
            ("nests deeper than the limit of 300", "x := " + " + ".join(["p"] * 5000) + ";"),
            ("nests deeper than the limit of 300", "PERFORM " + " UNION SELECT ".join(["1, 2"] * 2000) + ";"),
            ("limit of 20000 tokens", "PERFORM p IN (" + ", ".join(["1"] * 20000) + ");"),
            ("nest deeper than the limit of 100", "BEGIN " * 5000 + "END; " * 5000),
            ("limit of 50000 terms", "x := " + "abs(" * 40 + "p" + ")" * 40 + ";"),
            ("more than 1000 digits", "x := 1e99999;"),
            ("larger than the limit of 8 MB", "-- " + "x" * (9 << 20)),
        ]:
            with self.subTest(message):
                self.refused(message, "check", self.write("large.sql", TABLE + ROUTINE % statement))

    def test_files_that_are_not_programs(self):
        self.refused("no transactions to check", "check", self.write("empty.sql", ""))
        self.refused("latin.sql:2:5: not valid UTF-8", "check", self.write("latin.sql", b"\n-- r\xe9el\n"))
        self.refused("not valid UTF-8", "check", self.write("binary.sql", b"\x7fELF\x02\x00\x01"))
