"""`visar run` on one seed: workloads, models, logs and options."""

import collections
import json
import os
import pty
import subprocess

from cli_case import BANK, CliCase, sample
from expectations import ROOT, VISAR, visar

SMALLBANK = "workloads/smallbank.sql"


class Models(CliCase):
    def test_a_default_run_hits_what_the_model_allows_and_nothing_else(self):
        for path, kind, allowed in sample([
            ("workloads/litmus/lost-update.sql", "lost-update", "ec cc pc"),
            ("workloads/litmus/long-fork.sql", "long-fork", "ec cc ua psi"),
            ("workloads/litmus/write-skew.sql", "write-skew", "ec cc pc ua psi si pg-rc pg-rr"),
            ("tests/simulated/relay.sql", "causality-violation", "ec ua"),
        ]):
            with self.subTest(kind):
                models = self.result(0, "run", path, "--model", "all")["models"]
                self.assertEqual([run["model"] for run in models if kind in run["cycles_by_kind"]],
                                 allowed.split())
                self.assertEqual(models[-1]["cycles"], 0)

    def test_a_protocol_breaks_each_model_that_its_own_does_not_imply(self):
        for protocol, model in sample([("ec", "cc"), ("ec", "ua"), ("cc", "pc"), ("cc", "psi"), ("pc", "si"),
                                       ("ua", "psi"), ("psi", "si"), ("si", "ser")]):
            with self.subTest(protocol + " " + model):
                result = self.result(1, "run", SMALLBANK, "--protocol", protocol, "--model", model,
                                     "--transactions", 2000)
                self.assertGreater(result["violations"], 0)
                self.assertLessEqual(result["shrunk"]["transactions"], 8)
        self.result(0, "run", SMALLBANK, "--protocol", "si", "--model", "cc", "--transactions", 2000)

    def test_mixed_and_custom_models_run_under_the_generic_policy(self):
        for text, has_cycles in [("use cc\n", True), ("withdraw at ua\n", False),
                                 ("serialize withdraw, withdraw\n", False),
                                 ("axiom current: forall a, b: rw(a, b) -> ar(a, b)\n", False)]:
            with self.subTest(text):
                result = self.result(0, "run", "workloads/bank.sql", "--model", self.write("m.model", text),
                                     "--transactions", 300, "--keys", 2, "--faults")
                self.assertEqual((result["protocol"], result["cycles"] > 0), (None, has_cycles))
                self.assertGreater(result["committed"], 100)

    def test_a_cycle_fails_only_on_request(self):
        result = self.result(1, "run", "workloads/bank.sql", "--model", "ec", "--fail-on-cycle")
        self.assertEqual((result["violations"], result["shrunk"]["transactions"]), (0, 2))

    def test_stronger_models_cost_more(self):
        runs = {run["model"]: run
                for run in self.result(0, "run", SMALLBANK, "--model", "all", "--transactions", 1000,
                                       "--faults=partition")["models"]}
        self.assertEqual((runs["ec"]["aborted"], runs["ec"]["unavailable"]), (0, 0))
        self.assertGreater(runs["si"]["aborts"]["protocol"], 0)
        self.assertGreater(runs["ser"]["unavailable"], 0)
        self.assertLess(runs["ec"]["latency_us"]["p50"], runs["ser"]["latency_us"]["p50"])
        self.assertGreater(runs["ec"]["throughput"], runs["ser"]["throughput"])


class Workloads(CliCase):
    def log(self, *arguments):
        self.result(0, "run", *arguments, "--log", self.folder / "log")
        return [json.loads(line) for line in (self.folder / "log").read_text().splitlines()]

    def test_defaults_mostly_commit(self):
        paths = [*ROOT.glob("workloads/**/*.sql"), *ROOT.glob("tests/semantics/*.sql"),
                 *ROOT.glob("tests/simulated/*.sql"), ROOT / "tests/cases/check-across-columns.sql"]
        for path in sample(sorted(paths)):
            with self.subTest(path.name):
                result = self.result(0, "run", path, "--transactions", 500)
                self.assertEqual(result["committed"] + result["aborted"], 500)
                self.assertGreater(result["committed"], 350)

    def test_a_seed_decides_the_log(self):
        logs = []
        for seed in [5, 5, 6]:
            self.log("workloads/tpcc.sql", "--model", "psi", "--faults", "--transactions", 200, "--seed",
                     seed)
            logs.append((self.folder / "log").read_bytes())
        self.assertEqual(logs[0], logs[1])
        self.assertNotEqual(logs[0], logs[2])

    def test_mix_keys_skew_and_replicas(self):
        calls = [line for line in self.log(SMALLBANK, "--mix", "balance=9,write_check", "--keys", 50,
                                           "--skew",
                                           1.5, "--replicas", 5, "--clients", 10, "--transactions", 2000)
                 if "name" in line]
        names = collections.Counter(call["name"] for call in calls)
        self.assertEqual(set(names), {"balance", "write_check"})
        self.assertAlmostEqual(names["balance"], 1800, delta=60)
        keys = collections.Counter(call["args"][0] for call in calls)
        self.assertIn(len(keys), range(30, 51))
        self.assertGreater(keys.most_common()[0][1], 600)
        self.assertEqual({call["replica"] for call in calls}, set(range(5)))

    def test_given_rows(self):
        rows = self.write("rows.sql", "INSERT INTO account VALUES (70, 5000), (71, 2 * 3000);")
        lines = self.log("workloads/bank.sql", rows, "--transactions", 50)
        self.assertEqual([line["initial"] for line in lines if "initial" in line],
                         [{"id": 70, "balance": 5000}, {"id": 71, "balance": 6000}])
        self.assertEqual({line["args"][0] for line in lines if "args" in line}, {70, 71})
        self.refused("twice.sql:2:1: ", "run", "workloads/bank.sql",
                     self.write("twice.sql", "INSERT INTO account VALUES (1, 1);\n" * 2))
        self.refused("break this assumption", "run", self.write("assumed.sql", BANK + (
            "-- visar: assume NOT EXISTS (SELECT FROM account WHERE id = 70)\n")), rows)

    def test_values_cannot_grow_for_ever(self):
        program = self.write("double.sql", """
            CREATE TABLE t (k integer PRIMARY KEY, v text NOT NULL);
            CREATE FUNCTION twice() RETURNS void AS $$ BEGIN UPDATE t SET v = v || v; END $$ LANGUAGE plpgsql;
            INSERT INTO t VALUES (1, 'x');""")
        self.assertEqual(self.result(0, "run", program, "--transactions", 50)["committed"], 16)

    def test_progress_shows_on_a_terminal(self):
        ours, theirs = pty.openpty()
        with subprocess.Popen([VISAR, "run", SMALLBANK, "--transactions", "1000000000"], cwd=ROOT,
                              stdout=subprocess.DEVNULL, stderr=theirs) as process:
            os.close(theirs)
            shown = os.read(ours, 200)
            process.kill()
        os.close(ours)
        self.assertIn(b"transactions", shown)

    def test_bad_options(self):
        for message, arguments in [
            ("--replicas", ["--replicas", 0]), ("--clients", ["--clients", 101]),
            ("--skew", ["--skew", "nan"]),
            ("--keys", ["--keys", "-1"]), ('"other"', ["--mix", "other=1"]),
            ("above 0", ["--mix", "balance=0"]),
            ("duplicate", ["--faults=fire"]), ("needs --seeds", ["--shard", "1/2"]),
            ("I from 1 to N", ["--seeds", 5, "--shard", "3/2"]), ("FIRST-LAST", ["--seeds", "9-1"]),
            ("does not go with", ["--seeds", 5, "--log", "x"]), ("cannot write", ["--log", "/dev/full"]),
            ("missing.so", ["--protocol", "./missing.so"]), ("README.md", ["--protocol", "./README.md"]),
        ]:
            with self.subTest(arguments):
                self.refused(message, "run", SMALLBANK, "--transactions", 100, *arguments)
        self.assertIn("--faults", visar("run", "--help").stdout)
