"""Write skews in which one conflict shows only through some detail of PostgreSQL. None may be called safe."""

import json

from cli_case import CliCase, sample
from expectations import visar

SKEW = """CREATE TABLE flag (k integer PRIMARY KEY, v integer NOT NULL);
CREATE TABLE t (k integer PRIMARY KEY, a integer, b integer);
CREATE FUNCTION touch() RETURNS trigger LANGUAGE plpgsql AS
  'BEGIN UPDATE t SET a = 7 WHERE k = 1; RETURN NULL; END';
%s
CREATE FUNCTION reader() RETURNS text LANGUAGE plpgsql AS $$ DECLARE r text; BEGIN
  %s INTO r;
  UPDATE flag SET v = v + 1 WHERE k = 1;
  RETURN r;
END $$;
CREATE FUNCTION writer() RETURNS integer LANGUAGE plpgsql AS $$ BEGIN
  %s;
  RETURN (SELECT v FROM flag WHERE k = 1);
END $$;
"""
READ = "SELECT a FROM t WHERE k = 1"
WRITE = "UPDATE t SET a = 5 WHERE k = 1"
PARTED = ("CREATE TABLE p (k integer, a integer) PARTITION BY LIST (a);"
          "CREATE TABLE p1 PARTITION OF p DEFAULT;")
OTHER = "CREATE SCHEMA s; CREATE TABLE s.t (k integer PRIMARY KEY, a integer);"
NEW_T = "ALTER TABLE t RENAME TO old; CREATE TABLE t (k integer PRIMARY KEY, a integer);"
NEW_A = "ALTER TABLE t RENAME a TO old; ALTER TABLE t ADD a integer;"
VIEW = f"CREATE VIEW w AS {READ};"
ONCE = "INSERT INTO u VALUES (1)"
PLAIN = "CREATE TABLE u (n integer); CREATE INDEX u_n_idx ON u (n);"
REBOUND = "later renamed"

# Definitions, the read, the write, and the verdict or words of the refusal.
CASES = [
    ("CREATE TABLE g (k integer PRIMARY KEY, a integer, b integer GENERATED ALWAYS AS (a + 1) STORED);"
     "CREATE TRIGGER x AFTER UPDATE OF b ON g FOR EACH ROW EXECUTE FUNCTION touch();",
     READ, "UPDATE g SET a = 5 WHERE k = 1", "anomaly"),
    (PARTED + "CREATE TRIGGER x AFTER DELETE ON p FOR EACH ROW EXECUTE FUNCTION touch();",
     READ, "UPDATE p SET a = 5", "partition key"),
    (PARTED + "CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
     f"IF TG_TABLE_NAME = 'p1' THEN {WRITE}; END IF; RETURN NULL; END $$;"
     "CREATE TRIGGER x AFTER INSERT ON p FOR EACH ROW EXECUTE FUNCTION f();",
     READ, "INSERT INTO p VALUES (1, 1)", "unknown"),
    (OTHER + f"CREATE FUNCTION h() RETURNS integer LANGUAGE sql AS '{READ}';"
     "CREATE FUNCTION g() RETURNS integer LANGUAGE sql SET search_path = s, public AS 'SELECT h()';",
     "SELECT g()", WRITE.replace(" t ", " s.t "), "anomaly"),
    (OTHER, f"PERFORM set_config('search_path', 's, public', true); {READ}", WRITE, "search_path"),
    (OTHER, READ, f"SET LOCAL search_path = s, public; {WRITE}", "search_path"),
    ("CREATE SCHEMA s;", READ, f"SET LOCAL search_path = s, public; {WRITE}", "anomaly"),
    ("", READ, f"PERFORM set_config('session_replication_role', 'replica', true); {WRITE}",
     "replication_role"),
    ("", READ, f"PERFORM set_config('TimeZone', 'CET', true); {WRITE}", "TimeZone"),
    (VIEW + NEW_T, "SELECT a FROM w", "UPDATE old SET a = 5", REBOUND),
    (VIEW + NEW_A, "SELECT a FROM w", "UPDATE t SET old = 5", REBOUND),
    ("CREATE VIEW w AS SELECT * FROM t;" + NEW_A, "SELECT a FROM w", "UPDATE t SET old = 5", REBOUND),
    (f"CREATE FUNCTION g() RETURNS integer RETURN ({READ});" + NEW_T, "SELECT g()", "UPDATE old SET a = 5",
     REBOUND),
    ("ALTER TABLE t ADD CHECK (a < 0);" + NEW_A, READ, WRITE, REBOUND),
    (VIEW + NEW_T + VIEW.replace("CREATE", "CREATE OR REPLACE"), "SELECT a FROM w", WRITE, "anomaly"),
    ("CREATE TYPE e AS ENUM ('new'); CREATE TABLE u (k integer PRIMARY KEY, s e DEFAULT 'new');"
     "ALTER TYPE e RENAME VALUE 'new' TO 'open'; ALTER TYPE e ADD VALUE 'new';",
     "SELECT count(*) FROM u WHERE s = 'open'", ONCE, REBOUND),
    ("CREATE COLLATION ci (provider = icu, locale = 'und-u-ks-level2', deterministic = false);", READ, WRITE,
     "nondeterministic"),
    ("CREATE TABLE j (k jsonb PRIMARY KEY, a integer);", "SELECT a FROM j WHERE k = '[1]'",
     "UPDATE j SET a = 5 WHERE k = '[1.0]'", "unknown"),
    ("CREATE FUNCTION g() RETURNS integer LANGUAGE sql AS 'UPDATE t SET b = 0 WHERE k = 1 RETURNING 1';",
     READ, f"PERFORM g() LIMIT 0; {WRITE} AND b = 1", "anomaly"),
    ("CREATE FUNCTION g() RETURNS integer LANGUAGE sql AS 'UPDATE t SET b = 0 WHERE k = 1 RETURNING 1';",
     READ, f"PERFORM FROM g() WHERE false; {WRITE} AND b = 1", "keep from running"),
    ("CREATE FUNCTION g() RETURNS t LANGUAGE sql AS 'SELECT * FROM t WHERE k = 1';", "SELECT (g()).*", WRITE,
     "once for each field"),
    (f"CREATE FUNCTION g() RETURNS integer LANGUAGE sql AS '{READ}';", "SELECT g() IN (k, v) FROM flag",
     WRITE, "before IN"),
]

# Both routines insert one value, so a unique index keeps them apart.
INDEXES = [
    (PLAIN + "CREATE UNIQUE INDEX IF NOT EXISTS u_n_idx ON u (n);", "anomaly"),
    (PLAIN.replace("u_n_idx", "")
     + "DO $$ BEGIN IF false THEN CREATE UNIQUE INDEX u_n_idx ON u (n); END IF; END $$;", "anomaly"),
    (PLAIN + "DROP INDEX u_n_idx; CREATE UNIQUE INDEX IF NOT EXISTS u_n_idx ON u (n);", "serializable"),
    (PLAIN + "ALTER INDEX u_n_idx RENAME TO i; CREATE UNIQUE INDEX IF NOT EXISTS u_n_idx ON u (n);",
     "serializable"),
    (PLAIN + "BEGIN; CREATE UNIQUE INDEX i ON u (n); ROLLBACK;", "ROLLBACK"),
]


class HiddenConflicts(CliCase):
    def check(self, definitions, read, write, expected):
        with self.subTest(definitions + read + write):
            run = visar("check", self.write("skew.sql", SKEW % (definitions, read, write)),
                        "--model", "pg-rr", "--bound", 2, "--json")
            if expected in ["anomaly", "unknown", "serializable"]:
                result = json.loads(run.stdout)
                self.assertEqual((result["verdict"], result.get("unchecked", [])), (expected, []))
            else:
                self.assertNotEqual(run.returncode, 0)
                self.assertRegex(run.stdout + run.stderr, f"not supported: [^\n]*{expected}")

    def test_details(self):
        for case in sample(CASES):
            self.check(*case)

    def test_indexes_that_are_not_made(self):
        for definitions, expected in INDEXES:
            self.check(definitions, f"{ONCE}; {READ}", f"{ONCE}; {WRITE}", expected)
