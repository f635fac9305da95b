"""Sweeps over seeds, suites of witnesses, and the examples."""

import subprocess
from pathlib import Path
from xml.etree import ElementTree

from cli_case import EVERY, CliCase
from expectations import MODELS, VISAR

EXAMPLES = Path(VISAR).parent / "examples"
SWEEP = ["run", "workloads/smallbank.sql", "--faults", "--seeds"]


class Sweeps(CliCase):
    def test_each_protocol_survives_faults(self):
        for model in MODELS:
            for workload, seeds, replicas in [("smallbank", 100, 3), ("courseware", 20, 5), ("tpcc", 10, 2)]:
                seeds = max(seeds // EVERY, 2)
                with self.subTest(model + " " + workload):
                    result = self.result(0, "run", f"workloads/{workload}.sql", "--model", model, "--faults",
                                         "--seeds", seeds, "--replicas", replicas)
                    self.assertEqual((result["seeds"], result["converged"]), (seeds, True))
                    self.assertGreater(result["committed"], 50 * seeds)

    def test_shards_add_up(self):
        broken = ["--protocol", "psi", "--model", "si", "--transactions", 20]
        whole = self.result(1, *SWEEP, "11-30", *broken)
        shards = [self.result(1, *SWEEP, "11-30", *broken, "--shard", f"{i}/3") for i in (1, 2, 3)]
        self.assertEqual(sum(shard["committed"] for shard in shards), whole["committed"])
        self.assertCountEqual([failure for shard in shards for failure in shard["failures"]],
                              whole["failures"])

    def test_junit(self):
        model = self.write("a<&\"b.model", "use cc")
        result = self.result(1, *SWEEP, 20, "--protocol", "ec", "--model", model, "--transactions", 40,
                             "--junit", self.folder / "out.xml")
        cases = list(ElementTree.parse(self.folder / "out.xml").iter("testcase"))
        failed = [case for case in cases if case.find("failure") is not None]
        self.assertEqual(len(cases), 20)
        self.assertEqual([case.get("name") for case in failed],
                         [f"seed {failure['seed']}" for failure in result["failures"]])
        self.assertIn(result["shrunk"]["command"], failed[0].find("failure").text)

    def test_a_suite_of_witnesses(self):
        suite = self.folder / "suite"
        count = len(self.result(1, "check", "workloads/smallbank.sql", "--model", "ec", "--all", "--bound", 2,
                                "--out", suite)["anomalies"])
        self.assertEqual(len(self.result(0, "replay", suite)["witnesses"]), count)
        self.result(0, "replay", suite, "--protocol", "si", "--forbidden")
        result = self.result(1, "replay", suite, "--protocol", "cc", "--forbidden", "--junit",
                             self.folder / "x")
        self.assertEqual(result["failed"], count)
        self.assertEqual(len(list(ElementTree.parse(self.folder / "x").iter("failure"))), count)


class Examples(CliCase):
    def test_the_protocol(self):
        result = self.result(0, *SWEEP, 50, "--protocol", EXAMPLES / "primary.so")
        self.assertEqual((result["protocol"], result["model"]), ("primary", "pc"))
        self.result(1, *SWEEP, 5, "--protocol", EXAMPLES / "primary.so", "--model", "si")
        self.result(0, "replay", "tests/formats/v1.witness.json", "--protocol", EXAMPLES / "primary.so")

    def test_the_monitor_catches_the_lost_update_in_plain_lmdb(self):
        broken = subprocess.run([EXAMPLES / "lmdb_counter"], capture_output=True, text=True)
        self.assertEqual((broken.returncode, broken.stdout.split(" of ")[0]), (1, "lost update (G-single)"))
        self.assertEqual(subprocess.check_output([EXAMPLES / "lmdb_counter", "fixed"], text=True),
                         "100 commits, of which 0 closed a cycle\n")

    def test_the_counter(self):
        def count(*arguments):
            return subprocess.check_output([EXAMPLES / "counter", *arguments], text=True).splitlines()[-1]

        self.assertEqual(count("ec"), "visits = 1")
        self.assertEqual([count("si", self.folder), count("si", self.folder)], ["visits = 2", "visits = 4"])
