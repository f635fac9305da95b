"""`check` in CI: baselines, SARIF and shards."""

import json

from cli_case import BANK, CliCase, sample
from expectations import ROOT, shape, visar
from test_check import LAZY

SAMPLE = ROOT / "tests/formats/v1.baseline.json"
AUDIT = """
CREATE TABLE audit (id integer PRIMARY KEY, n integer NOT NULL);
CREATE PROCEDURE count_visit(p integer) LANGUAGE sql AS 'UPDATE audit SET n = n + 1 WHERE id = p';
"""
DYNAMIC = "CREATE PROCEDURE anything(q text) LANGUAGE plpgsql AS 'BEGIN EXECUTE q; END';"


class Baseline(CliCase):
    def check(self, exit_code, text, *options):
        return self.result(exit_code, "check", self.write("app.sql", text), "--model", "ec", "--bound", 2,
                           "--baseline", self.folder / "baseline", *options)["baseline"]

    def test_only_a_new_anomaly_fails(self):
        self.assertEqual(self.check(0, BANK, "--accept")["new"], 1)
        self.assertEqual(self.check(0, "-- moved\n\n" + BANK.replace("v_balance", "old")),
                         {"new": 0, "accepted": 1, "gone": 0, "complete": True})
        self.assertEqual(self.check(1, BANK + AUDIT), {"new": 1, "accepted": 1, "gone": 0, "complete": True})

    def test_an_accepted_anomaly_does_not_hide_one_on_another_table(self):
        self.check(0, BANK, "--accept")
        counting = BANK.replace("BEGIN", "BEGIN UPDATE audit SET n = n + 1 WHERE id = p_amount;")
        self.assertEqual(self.check(1, AUDIT + counting, "--only", "withdraw")["accepted"], 1)

    def test_an_accepted_anomaly_does_not_hide_a_lost_update_that_always_comes_with_it(self):
        self.check(0, BANK, "--accept")
        wider = BANK.replace("balance integer NOT NULL", "balance integer NOT NULL, uses integer NOT NULL")
        counts = self.check(1, wider.replace("SET balance", "SET uses = uses + 1, balance"))
        self.assertEqual((counts["new"], counts["accepted"]), (1, 1))

    def test_an_unsettled_cycle_is_accepted_until_its_code_changes(self):
        def check(exit_code, text, *options):
            self.result(exit_code, "check", self.write("lazy.sql", text), "--bound", 2, "--baseline",
                        self.folder / "baseline", *options)

        check(0, LAZY, "--accept")
        check(0, "\n" + LAZY)
        check(3, LAZY.replace("WHERE", "WHERE true AND"))

    def test_accepting_keeps_notes_and_what_was_not_searched(self):
        path = self.write("baseline", SAMPLE.read_text())
        self.assertEqual(self.check(0, BANK)["gone"], 1)
        self.check(0, BANK + AUDIT, "--accept", "--only", "count_visit")
        kept = json.loads(path.read_text())["accepted"]
        self.assertEqual(kept[:2], json.loads(SAMPLE.read_text())["accepted"])
        self.assertEqual(self.check(0, AUDIT, "--accept")["gone"], 2)
        self.assertEqual(json.loads(path.read_text())["accepted"], kept[2:])

    def test_what_was_not_checked_does_not_pass(self):
        self.check(0, BANK, "--accept")
        self.assertFalse(self.check(3, BANK + DYNAMIC)["complete"])
        self.assertEqual(self.check(3, BANK, "--timeout", 0.0001)["gone"], 0)

    def test_a_large_baseline_is_stable(self):
        arguments = ["check", "workloads/smallbank.sql", "--model", "pg-rc", "--bound", 2, "--baseline",
                     self.folder / "baseline"]
        found = self.result(0, *arguments, "--accept")["baseline"]["new"]
        self.assertGreater(found, 4)
        self.assertEqual(self.result(0, *arguments)["baseline"],
                         {"new": 0, "accepted": found, "gone": 0, "complete": True})

    def test_bad_baselines(self):
        check = ["check", "workloads/bank.sql", "--model", "ec"]
        self.refused("is for the model ec, and not for si", *check[:2], "--baseline", SAMPLE)
        self.refused("--accept creates it", *check, "--baseline", self.folder / "none")
        self.refused("--accept needs --baseline", *check, "--accept")
        for text, message in [(BANK, "bad:1:"), (SAMPLE.read_text().replace('"rw"', '"xx"'), "bad:11:")]:
            path = self.write("bad", text)
            self.refused(message, *check, "--baseline", path, "--accept")
            self.assertEqual(path.read_text(), text)


class Sarif(CliCase):
    def sarif(self, exit_code, text, *options):
        self.write("my app.sql", text)
        run = visar("check", "./my app.sql", "--bound", 2, "--sarif", "-", *options, cwd=self.folder)
        self.assertEqual(run.returncode, exit_code, run.stderr)
        log = json.loads(run.stdout)
        self.assertEqual(log["version"], "2.1.0")
        for result in log["runs"][0]["results"]:
            self.assertEqual(log["runs"][0]["tool"]["driver"]["rules"][result["ruleIndex"]]["id"],
                             result["ruleId"])
        return log["runs"][0]

    def test_a_result_points_at_the_read_that_missed_a_write(self):
        [result] = self.sarif(1, BANK, "--model", "ec")["results"]
        self.assertEqual((result["ruleId"], result["level"]), ("lost-update", "error"))
        self.assertEqual(result["locations"][0]["physicalLocation"],
                         {"artifactLocation": {"uri": "my%20app.sql"}, "region": {"startLine": 12}})
        self.assertEqual({each["physicalLocation"]["region"]["startLine"]
                          for each in result["relatedLocations"]}, {12, 14})
        [moved] = self.sarif(1, "\n\n" + BANK, "--model", "ec")["results"]
        self.assertEqual(moved["partialFingerprints"], result["partialFingerprints"])

    def test_accepted_results_are_suppressed(self):
        results = self.sarif(1, BANK + AUDIT, "--model", "ec", "--baseline", SAMPLE)["results"]
        self.assertEqual([(each["baselineState"], each["suppressions"]) for each in results],
                         [("unchanged", [{"kind": "external"}]), ("new", [])])

    def test_no_results_are_told_from_no_verdict(self):
        proved = self.sarif(0, BANK)
        self.assertEqual((proved["results"], proved["invocations"][0]["executionSuccessful"]), ([], True))
        self.assertFalse(self.sarif(3, BANK, "--timeout", 0.0001)["invocations"][0]["executionSuccessful"])
        [result] = self.sarif(3, BANK + DYNAMIC)["results"]
        self.assertEqual((result["ruleId"], result["locations"][0]["physicalLocation"]["region"]),
                         ("unchecked", {"startLine": BANK.count("\n") + 1}))


class Shards(CliCase):
    def test_together_they_find_each_anomaly_once(self):
        for arguments in sample([["workloads/smallbank.sql", "--model", "pc", "--bound", 2],
                                 ["workloads/smallbank.sql", "--model", "ua", "--bound", 3],
                                 ["workloads/courseware.sql", "--model", "pg-rc", "--bound", 2]]):
            def routines(*options):
                result = json.loads(visar("check", *arguments, "--all", "--json", *options).stdout)
                return sorted(shape(anomaly).split(":")[1] for anomaly in result["anomalies"])

            parts = [routines("--shard", f"{i}/3", "--out", self.folder) for i in [1, 2, 3]]
            self.assertEqual(sorted(sum(parts, [])), routines())
            self.assertLess(max(map(len, parts)), sum(map(len, parts)))
            self.assertEqual(len([path.unlink() for path in self.folder.iterdir()]), sum(map(len, parts)))

    def test_a_shard_proves_nothing(self):
        for shard in ["1/2", "9/9"]:
            result = self.result(0, "check", "workloads/bank.sql", "--shard", shard)
            self.assertEqual((result["verdict"], result["shard"]), ("bounded", shard))
        self.refused("--shard takes I/N", "check", "workloads/bank.sql", "--shard", "3/2")
        self.refused("does not go with --shard", "check", "workloads/bank.sql", "--shard", "1/2",
                     "--require-proof")
