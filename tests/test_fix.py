"""`visar fix`: its output is accepted by `check`, and each upgrade in it is needed."""

import subprocess

from cli_case import CliCase
from expectations import ROOT

SMALLBANK = (ROOT / "workloads/smallbank.sql").read_text()

SQUEEZED = """CREATE TABLE kv (k integer PRIMARY KEY, "Value" integer NOT NULL);
CREATE FUNCTION one() RETURNS void AS $$ DECLARE x integer;
BEGIN SELECT a."Value" INTO x FROM kv AS a WHERE a.k = 1;
  UPDATE kv SET "Value" = x WHERE k = 2; END $$ LANGUAGE plpgsql;
CREATE FUNCTION two() RETURNS void AS $$ DECLARE x integer; BEGIN SELECT "Value" FROM kv WHERE k = 2 INTO x;
  UPDATE kv SET "Value" = x WHERE k = 1; END $$ LANGUAGE plpgsql;"""


class Fix(CliCase):
    def check_patch(self, text):
        program = self.write("my program.sql", text)
        result = self.result(0, "fix", program.name, "--out", "out", "--require-proof", cwd=self.folder)
        self.assertEqual([upgrade["kind"] for upgrade in result["upgrades"]], ["promote"])
        self.assertEqual(program.read_text(), text)
        subprocess.run(["patch", "-s", "-F0", "-p0", "-i", "out/fixed.patch"], cwd=self.folder, check=True)
        self.assertEqual(program.read_text(), (self.folder / "out" / program.name).read_text())
        self.result(0, "check", program, "--model", self.folder / "out/fixed.model", "--require-proof")

    def test_the_patch_applies_and_is_proved(self):
        self.check_patch(SMALLBANK)

    def test_a_patch_in_the_middle_of_a_line(self):
        self.check_patch(SQUEEZED)

    def test_the_patch_of_a_file_elsewhere_applies_from_the_root(self):
        program = self.write("far.sql", SQUEEZED)
        patch = self.result(0, "fix", program)["patch"]
        subprocess.run(["patch", "-s", "-F0", "-p0", "-d", "/"], input=patch, text=True, check=True)
        self.result(0, "check", program, "--require-proof")

    def test_the_model_is_proved_and_minimal(self):
        program = "workloads/courseware.sql"
        only = ["--only", "add_course,remove_course,enroll"]
        result = self.result(0, "fix", program, "--model", "ec", *only)
        lines = result["model_text"].splitlines()
        self.assertEqual(lines, ["use ec", *(upgrade["text"] for upgrade in result["upgrades"])])
        self.assertFalse([line for line in lines if line.endswith("at ser")])
        self.result(0, "check", program, *only, "--model", self.write("m", "\n".join(lines)),
                    "--require-proof")
        for dropped in lines[1:]:
            rest = "\n".join(line for line in lines if line != dropped)
            self.result(1, "check", program, *only, "--model", self.write("m", rest))

    def test_the_cheapest_upgrade_wins(self):
        result = self.result(0, "fix", "workloads/bank.sql", "--model", "ec")
        self.assertEqual([(u["text"], u["without"]) for u in result["upgrades"]],
                         [("withdraw at ua", "lost update of withdraw, withdraw")])

    def test_a_promotion_that_adds_an_anomaly_is_not_the_answer(self):
        program = "tests/cases/promotion-backfires.sql"
        result = self.result(0, "fix", program, "--allow", "promote", "--out", self.folder)
        self.result(0, "check", self.folder / "promotion-backfires.sql")
        self.assertEqual(len(result["upgrades"]), 2)

    def test_nothing_to_fix(self):
        result = self.result(0, "fix", "workloads/bank.sql")
        self.assertEqual((result["verdict"], result["upgrades"], result["patch"]), ("serializable", [], ""))

    def test_it_says_when_the_result_is_only_bounded(self):
        self.assertEqual(self.result(3, "fix", "tests/cases/long-ring.sql", "--scheme", "induction",
                                     "--require-proof")["verdict"], "bounded")

    def test_a_phantom_cannot_be_promoted_away(self):
        result = self.result(1, "fix", "tests/cases/booking-phantom.sql", "--allow", "promote")
        self.assertEqual((result["fixed"], result["verdict"]), (False, "anomaly"))
        result = self.result(0, "fix", "tests/cases/booking-phantom.sql")
        self.assertEqual([upgrade["text"] for upgrade in result["upgrades"]], ["serialize book, book"])

    def test_a_time_limit_gives_unknown(self):
        self.assertEqual(self.result(3, "fix", "workloads/tpcc.sql", "--timeout", "0.001")["verdict"],
                         "unknown")

    def test_it_never_overwrites_its_input(self):
        program = self.write("smallbank.sql", SMALLBANK)
        self.refused("would overwrite", "fix", program, "--out", self.folder)
        self.assertEqual(program.read_text(), SMALLBANK)
