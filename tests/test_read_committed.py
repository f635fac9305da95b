"""`pg-rc` on the command line: SmallBank, levels, advice, and the interleaving in the report."""

import itertools
import json
import subprocess
import unittest

from cli_case import BANK, EVERY, CliCase, sample
from expectations import ROOT, visar

SMALLBANK = "workloads/smallbank.sql"
ROUTINES = ["balance", "deposit_checking", "transact_savings", "amalgamate", "write_check"]
SAFE_SUBSETS = [{"amalgamate", "deposit_checking", "transact_savings"}, {"balance", "deposit_checking"},
                {"balance", "transact_savings"}]
SKEW = "workloads/litmus/write-skew.sql"
WITNESS = ROOT / "tests/formats/v1.interleaved.witness.json"


class SmallBank(CliCase):
    def test_the_maximal_safe_subsets(self):
        """Those are proved, and every least set that is in none of them has an anomaly."""
        def safe(subset):
            return any(set(subset) <= each for each in SAFE_SUBSETS)

        unsafe = [subset for size in [1, 2, 3] for subset in itertools.combinations(ROUTINES, size)
                  if not safe(subset) and all(map(safe, itertools.combinations(subset, size - 1)))]
        self.assertEqual(len(unsafe), 3)
        for subset in sample([*SAFE_SUBSETS, *unsafe]):
            self.result(0 if safe(subset) else 1, "check", SMALLBANK, "--model", "pg-rc", "--require-proof",
                        "--only", ",".join(subset))

    def test_the_lowest_safe_levels(self):
        result = self.result(0, "fix", SMALLBANK, "--model", "pg-rc", "--allow", "level", "--require-proof",
                             "--out", self.folder)
        self.assertEqual(result["levels"],
                         {name: "READ COMMITTED" if name == "deposit_checking" else "SERIALIZABLE"
                          for name in ROUTINES})
        text = (self.folder / "fixed.model").read_text()
        self.result(0, "check", SMALLBANK, "--model", self.folder / "fixed.model", "--require-proof")
        for name in sample(["balance", "transact_savings", "write_check"]):
            lower = self.write("lower.model", text.replace(f"{name} at ser", f"{name} at pg-rr"))
            self.result(1, "check", SMALLBANK, "--model", lower)

    @unittest.skipIf(EVERY > 1, "one long search, which cannot be sampled")
    def test_three_promotions_make_all_safe(self):
        program = self.write("smallbank.sql", (ROOT / SMALLBANK).read_text())
        result = self.result(0, "fix", program.name, "--model", "pg-rc", "--allow", "promote",
                             cwd=self.folder)
        self.assertCountEqual([(each["routine"], each["table"]) for each in result["upgrades"]],
                              [("balance", "savings"), ("write_check", "savings"),
                               ("write_check", "checking")])
        subprocess.run(["patch", "-s", "-F0", "-p0"], input=result["patch"], text=True, cwd=self.folder,
                       check=True)
        self.result(0, "check", program, "--model", "pg-rc", "--require-proof")


class Levels(CliCase):
    def test_the_advice_is_a_lock_or_else_a_level(self):
        result = self.result(0, "fix", "workloads/bank.sql", "--model", "pg-rc")
        self.assertEqual([each["kind"] for each in result["upgrades"]], ["lock"])
        self.assertIn("WHERE id = p_id FOR UPDATE;", result["patch"])
        self.assertEqual(result["levels"], {"withdraw": "REPEATABLE READ"})
        result = self.result(0, "fix", "tests/cases/booking-phantom.sql", "--model", "pg-rc")
        self.assertEqual(([each["text"] for each in result["upgrades"]], result["patch"]),
                         (["book at ser"], ""))

    def test_serializable_guards_only_against_its_own_kind(self):
        for lines, exit_code in [("a_to_b at ser", 1), ("a_to_b at ser\nb_to_a at pg-rr", 1),
                                 ("a_to_b at ser\nb_to_a at ser", 0)]:
            program = self.write("skew.sql", """
                CREATE TABLE kv (k integer PRIMARY KEY, v integer NOT NULL);
                CREATE FUNCTION a_to_b() RETURNS void LANGUAGE sql AS
                    'UPDATE kv SET v = (SELECT v FROM kv WHERE k = 1) WHERE k = 2';
                CREATE FUNCTION b_to_a() RETURNS void LANGUAGE sql AS
                    'UPDATE kv SET v = (SELECT v FROM kv WHERE k = 2) WHERE k = 1';""")
            self.result(exit_code, "check", program, "--model", self.write("m", f"use pg-rc\n{lines}"))

    def test_a_script_runs_at_the_level_that_it_asks_for(self):
        schema = self.write("schema.sql", BANK.split("CREATE FUNCTION")[0])
        for level, exit_code in [("", 1), ("ISOLATION LEVEL REPEATABLE READ", 0)]:
            script = self.write("add.sql", f"BEGIN {level};\n"
                                "SELECT balance FROM account WHERE id = :id \\gset\n"
                                "UPDATE account SET balance = :balance + 1 WHERE id = :id;\nCOMMIT;\n")
            self.result(exit_code, "check", schema, script, "--model", "pg-rc")

    def test_a_script_may_ask_for_a_lower_level(self):
        schema = self.write("schema.sql", BANK.split("CREATE FUNCTION")[0])
        body = ("SELECT balance FROM account WHERE id = :id \\gset\n"
                "UPDATE account SET balance = :balance + 1 WHERE id = :id;\n")
        script = self.write("add.sql", f"BEGIN ISOLATION LEVEL READ COMMITTED;\n{body}COMMIT;")
        self.result(1, "check", schema, script, "--model", "pg-rr")
        for text, warning in [(body, "with no BEGIN"),
                              ("BEGIN; INSERT INTO account SELECT max(id) + 1, 0 FROM account; COMMIT;",
                               "taken for a migration")]:
            result = self.result(0, "check", "workloads/bank.sql", self.write("other.sql", text), "--model",
                                 "ser")
            self.assertIn(warning, result["warnings"][0])

    def test_advice_avoids_a_gap_and_fires_no_trigger(self):
        result = self.result(0, "fix", "tests/cases/gap-replaced-row.sql", "--model", "pg-rc", "--only",
                             "renew")
        self.assertEqual((result["levels"], result["patch"]), ({"renew": "REPEATABLE READ"}, ""))
        trigger = """CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
                     CREATE TRIGGER note AFTER UPDATE ON account FOR EACH ROW EXECUTE FUNCTION note();"""
        self.result(1, "fix", self.write("a.sql", BANK + trigger), "--model", "pg-rc", "--allow", "promote")

    def test_levels_do_not_mix_with_axioms(self):
        for text in ["use pg-rc\nwithdraw at si", "use pg-rc, cc", "use pg-rc\nserialize withdraw, withdraw",
                     "use si\nwithdraw at pg-rc"]:
            self.refused("levels has one", "check", "workloads/bank.sql", "--model", self.write("m", text))


class Interleaving(CliCase):
    def test_the_report_has_a_column_for_each_call(self):
        text = visar("replay", WITNESS).stdout
        self.assertRegex(text, r"\n    T1 withdraw +T2 withdraw\n")
        self.assertRegex(text, r"\n    12: SELECT balance")
        self.assertRegex(text, r"\n {30,}12: SELECT balance")

    def test_the_version_1_samples(self):
        result = self.result(0, "replay", WITNESS, "--log", self.folder / "log")
        self.assertEqual([each["transaction"] for each in result["interleaving"]],
                         json.loads(WITNESS.read_text())["schedule"])
        for log in [self.folder / "log", ROOT / "tests/formats/v1.interleaved.log.jsonl"]:
            found = self.result(0, "monitor", log)
            self.assertEqual((found["cycles_by_kind"], found["satisfies"]), ({"lost-update": 1}, ["pg-rc"]))

    def test_a_stronger_level_stops_it(self):
        for model in ["pg-rr", "ser"]:
            self.assertFalse(self.result(1, "replay", WITNESS, "--model", model)["confirmed"])

    def test_bad_schedules(self):
        witness = json.loads(WITNESS.read_text())
        self.refused("edited.json:1:", "replay",
                     self.write("edited.json", json.dumps({**witness, "schedule": [0, 7]})))
        serial = {**witness, "schedule": sorted(witness["schedule"])}
        self.assertIn("did not arise",
                      self.result(1, "replay", self.write("serial.json", json.dumps(serial)))["reason"])
