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
    "SELECT t.v INTO x FROM t @FULL JOIN t u ON u.k = t.v;": "not supported: FULL JOIN",
    "PERFORM FROM t NATURAL @JOIN t u;": "not supported: a NATURAL JOIN",
    "PERFORM FROM t ORDER BY v FETCH FIRST 1 ROW WITH @TIES;": "not supported: WITH TIES",
    "WITH w AS (DELETE FROM t RETURNING v) SELECT v INTO x FROM @t;": "whose WITH changes it",
    "PERFORM 1 EXCEPT @ALL SELECT v FROM t;": "not supported: INTERSECT ALL or EXCEPT ALL",
    "PERFORM @sum(v) OVER w FROM t WINDOW w AS ();": "not supported: a named window",
    "INSERT INTO t VALUES (1, 2) ON @CONFLICT (v) DO NOTHING;": "no such unique index",
    "DELETE FROM t WHERE @CURRENT OF c;": "not supported: WHERE CURRENT OF",
    "PERFORM @f(1) FROM t;": "not supported: a recursive call of f()",
    "RAISE NOTICE '%', @g(1);": "not supported: function g(), which the files do not define",
    "x := 'é' || 'é' || @g();": "not supported: function g()",
    "CALL @g();": "not supported: procedure g()",
    "PERFORM FROM t, @pg_class;": 'not supported: the system catalog "pg_class"',
    "@EXECUTE 'DELETE FROM ' || 't';": "not supported: dynamic SQL (EXECUTE)",
    "FOR r IN @EXECUTE format('TABLE %I', 't') LOOP END LOOP;": "not supported: dynamic SQL (EXECUTE)",
    "@COMMIT;": "not supported: COMMIT inside a routine",
    "@TRUNCATE t;": "not supported: TRUNCATE inside a routine",
    "@CREATE TEMP TABLE u (a int);": "not supported: CREATE TEMP TABLE inside a routine",
    "@MERGE INTO t USING t u ON true WHEN MATCHED THEN DELETE;": "not supported: MERGE inside a routine",
    "@SET CONSTRAINTS ALL DEFERRED;": "not supported: SET CONSTRAINTS inside a routine",
    "DECLARE c refcursor; BEGIN FETCH @c INTO x; END;": "opened elsewhere",
    "DECLARE a @int[][]; BEGIN END;": "not supported: an array of more than one dimension",
    "DECLARE d @nothing; BEGIN END;": 'type "nothing" does not exist',
    "SELECT k INTO r FROM t; SELECT v INTO r FROM t; x := (@r IS NULL)::integer;":
        'using the whole of RECORD "r"',
    "IF @r IS NULL THEN SELECT v INTO r FROM t; END IF;": 'using the whole of RECORD "r"',
    "SELECT v INTO r FROM t; @SELECT s AS v INTO r FROM t;": "changing its type",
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
    "CREATE TABLE @t (a integer PRIMARY KEY);": "already exists",
    "CREATE TABLE u (a integer, @a text);": "defined twice",
    "CREATE TABLE u (a integer PRIMARY KEY, @PRIMARY KEY (a));": "one primary key",
    "@CREATE FUNCTION f(q int4) RETURNS void LANGUAGE sql AS '';": "already exists",
    "CREATE @TABEL u ();": "syntax error",
    "ALTER TABLE t ADD UNIQUE (v) @x;": "syntax error",
    "ALTER TABLE t ADD @UNIQUE (v) DEFERRABLE;": "not supported: writing to a table with a DEFERRABLE unique",
    "ALTER TABLE t ADD @EXCLUDE (v WITH =);": "not supported: writing to a table with an EXCLUDE",
    "ALTER TABLE t ADD @UNIQUE (w);": 'there is no column "w"',
    "@ALTER TABLE t DROP CONSTRAINT other;": "a constraint that is not in the files",
    "@CREATE RULE r AS ON DELETE TO t DO (NOTIFY a; NOTIFY b);": "not supported: a rule",
    "@CREATE TABLE u () INHERITS (t);": "not supported: table inheritance",
    "@CREATE TRIGGER g AFTER DELETE ON t EXECUTE FUNCTION h();": "not supported: trigger function h()",
    "CREATE FUNCTION g() RETURNS void LANGUAGE plpgsql AS 'BEGIN PERFORM ''a''; END @IF; END';":
        "syntax error",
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
            self.check(TABLE + ROUTINE % "DELETE FROM t;" + text + "\n", message)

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
