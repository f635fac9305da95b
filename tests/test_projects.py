"""Programs as projects keep them: folders of migrations, scripts, and routines that cannot be modelled."""

from cli_case import CliCase
from expectations import visar

TABLE = "CREATE TABLE kv (k int PRIMARY KEY, v int NOT NULL);\n"
COPY = """CREATE OR REPLACE FUNCTION f(a int, b int) RETURNS void LANGUAGE sql
AS $$ UPDATE kv SET v = (SELECT v + 1 FROM kv WHERE k = a) WHERE k = b $$;
"""
ADD = """CREATE OR REPLACE FUNCTION f(a int, b int) RETURNS void LANGUAGE sql
AS $$ UPDATE kv SET v = v + a WHERE k = b $$;
"""
DYNAMIC = """CREATE FUNCTION anything(sql text) RETURNS void LANGUAGE plpgsql AS $$ BEGIN
  EXECUTE sql;
END $$;
"""


class Migrations(CliCase):
    def verdict(self, exit_code):
        return self.result(exit_code, "check", self.folder)["verdict"]

    def test_the_last_definition_counts_and_numbers_sort_as_numbers(self):
        self.write("V1__table.sql", TABLE)
        self.write("V2__copy.sql", COPY)
        self.assertEqual(self.verdict(1), "anomaly")
        self.write("V10__add.sql", ADD)
        self.assertEqual(self.verdict(0), "serializable")

    def test_what_undoes_a_migration_is_not_read(self):
        self.write("1.up.sql", TABLE + ADD)
        self.write("2.sql", "{{ if .more }}\n-- +goose Up\n" + COPY + "-- +goose Down\n" + ADD)
        self.write("3.down.sql", ADD)
        self.assertEqual(self.verdict(1), "anomaly")

    def test_syntax_of_later_versions(self):
        self.write("1.sql", TABLE + """ALTER TABLE kv ADD twice int GENERATED ALWAYS AS (2 * v) VIRTUAL;
            CREATE FUNCTION f(b int) RETURNS void LANGUAGE sql AS $$
                UPDATE kv SET v = (SELECT x + y FROM (SELECT x FROM (SELECT twice x FROM kv WHERE k = b + 1)),
                    (SELECT v y FROM kv WHERE k = b - 1)) WHERE k = b $$;""")
        self.assertEqual(self.verdict(1), "anomaly")
        self.refused("bad.sql:3:3: ", "check", self.write("bad.sql", TABLE + (
            "CREATE FUNCTION f() RETURNS int LANGUAGE sql AS $$ SELECT 1 FROM (SELECT 1), (SELECT 2) WHERE\n"
            "  missing $$;")))


class Unmodelled(CliCase):
    def test_no_verdict_is_safe_until_it_is_excluded(self):
        path = self.write("a.sql", TABLE + ADD + DYNAMIC)
        result = self.result(3, "check", path)
        self.assertEqual((result["verdict"], result["routines"]), ("unknown", ["f"]))
        self.assertEqual([item["name"] for item in result["unchecked"]], ["anything"])
        self.assertIn("a.sql:5:3: not supported: dynamic SQL", visar("check", path).stdout)
        for option, names in [("--exclude", "anything"), ("--exclude", "ANY*"), ("--only", "f")]:
            self.assertEqual(self.result(0, "check", path, option, names)["verdict"], "serializable")
        self.refused('there is no routine "other"', "check", path, "--exclude", "other")

    def test_the_others_are_still_checked(self):
        result = self.result(1, "check", self.write("a.sql", TABLE + COPY + DYNAMIC))
        self.assertEqual((len(result["anomalies"]), len(result["unchecked"])), (1, 1))


class Scripts(CliCase):
    def test_each_transaction_is_a_routine_named_after_its_file(self):
        script = self.write("move.sql", """BEGIN;
            UPDATE kv SET v = (SELECT v FROM kv WHERE k = $1) WHERE k = $2;
            COMMIT;
            SELECT v FROM kv WHERE k = :key;""")
        result = self.result(1, "check", self.write("schema.sql", TABLE), script)
        self.assertEqual(result["routines"], ["move", "move_2"])
