"""`--predictions`: what `check` predicted against what `run` and `monitor` see."""

import itertools
import json
import shutil
from concurrent.futures import ThreadPoolExecutor

from cli_case import BANK, CliCase, sample
from expectations import MODELS, ROOT, visar

SMALLBANK = "workloads/smallbank.sql"
STOCK = """
-- visar: assume always NOT EXISTS (SELECT FROM "Stock" WHERE n > 50)
CREATE TABLE "Stock" (id integer PRIMARY KEY, n integer NOT NULL);
CREATE FUNCTION add(p integer) RETURNS void AS $$ DECLARE v integer; BEGIN
  UPDATE "Stock" SET n = n + 1 WHERE id = p RETURNING n INTO v;
  IF v > 51 THEN SELECT sum(n) INTO v FROM "Stock"; END IF;
END $$ LANGUAGE plpgsql;
"""


class Predictions(CliCase):
    def predict(self, exit_code, *arguments):
        self.result(exit_code, "check", *arguments, "--out", self.folder / "out")
        return self.folder / "out"

    def test_no_workload_has_an_unpredicted_cycle_under_any_model(self):
        """Listing every anomaly of TPC-C takes minutes, so it gets a smaller search."""
        def compare(job):
            path, model = job
            out = self.folder / f"{path.stem}-{model}"
            search = ["--all", "--bound", 4 if path.parent.name == "litmus" else 3]
            if path.stem.startswith("tpcc"):
                search = ["--all", "--bound", 2] if model == "pc" else ["--bound", 2
                                                                        if model == "pg-rc" else 3]
            elif model == "pg-rc" and path.parent.name != "litmus":
                search = ["--all", "--bound", 2]
            visar("check", path, "--model", model, *search, "--threads", 1, "--out", out)
            return self.result(0, "run", path, "--model", model, "--predictions", out, "--faults",
                               "--keys", 2, "--transactions", 800)

        jobs = sample(itertools.product(sorted((ROOT / "workloads").rglob("*.sql")), MODELS))
        with ThreadPoolExecutor(2) as pool:
            results = list(pool.map(compare, jobs))
        self.assertEqual([job for job, result in zip(jobs, results) if result["predictions"]["unpredicted"]],
                         [])
        cycles = sum(result["cycles"] for result in results)
        not_searched = sum(result["predictions"]["not_searched"] for result in results)
        self.assertGreater(cycles, 2 * not_searched + 1000)

    def test_how_often_and_where_first(self):
        out = self.predict(1, SMALLBANK, "--model", "pc", "--all", "--bound", 2)
        log = self.folder / "log"
        online = self.result(0, "run", SMALLBANK, "--model", "pc", "--predictions", out, "--log", log,
                             "--mix", "balance,transact_savings", "--transactions", 1000)
        offline = self.result(0, "monitor", log, "--predictions", out)
        arose = [each for each in offline["predictions"]["predicted"] if each["count"]]
        self.assertEqual([each["count"] for each in arose],
                         [each["count"] for each in online["anomalies"] if each["size"] == 2])
        self.assertIn("transact_savings -ww(savings)-> transact_savings", arose[0]["cycle"])
        self.assertEqual(json.loads(log.read_text().splitlines()[arose[0]["first"]["line"] - 1])["id"],
                         arose[0]["first"]["id"])
        self.assertEqual([each["count"] for each in online["predictions"]["predicted"]],
                         [each["count"] for each in offline["predictions"]["predicted"]])
        self.assertIn("never arose", visar("monitor", log, "--predictions", out).stdout)

    def test_an_unpredicted_cycle_is_loud(self):
        out = self.predict(1, "workloads/bank.sql", "--model", "ec", "--all")
        for witness in out.glob("*.witness.json"):
            witness.unlink()
        run = visar("run", "workloads/bank.sql", "--model", "ec", "--predictions", out, "--transactions", 300)
        self.assertEqual(run.returncode, 1)
        self.assertIn("ANALYZER BUG", run.stdout)

    def test_a_smallest_anomaly_claims_nothing_of_others(self):
        out = self.predict(1, SMALLBANK, "--model", "ec")
        found = self.result(0, "run", SMALLBANK, "--model", "ec", "--predictions", out, "--transactions", 500)
        self.assertGreater(found["predictions"]["not_searched"], 0)

    def test_predictions_for_a_stronger_model_claim_nothing(self):
        out = self.predict(0, "workloads/bank.sql", "--model", "si")
        found = self.result(0, "run", "workloads/bank.sql", "--model", "ec", "--predictions", out)
        self.assertEqual(found["predictions"]["not_searched"], found["cycles"])
        self.assertIn("are for si", found["predictions"]["warnings"][0])

    def test_the_assumptions_of_a_proof_are_tried(self):
        program = self.write("stock.sql", STOCK)
        out = self.predict(0, program)
        found = self.result(1, "run", program, "--predictions", out)["assumptions"]
        self.assertIn("n > 50", found["broken"])
        self.assertEqual(self.result(0, "run", program)["assumptions"]["broken_at"], found["broken_at"])

    def test_an_inferred_assumption_holds(self):
        out = self.predict(0, "workloads/tpcc.sql")
        found = self.result(0, "run", "workloads/tpcc.sql", "--predictions", out, "--transactions", 500)
        self.assertGreater(found["assumptions"]["snapshots_tried"], 50)

    def test_the_version_1_sample(self):
        for name in ["v1.predictions", "v1.witness.json"]:
            shutil.copy(ROOT / "tests/formats" / name, self.folder)
        arguments = ["run", self.write("bank.sql", BANK), "--model", "ec", "--predictions", self.folder]
        found = self.result(0, *arguments)
        self.assertEqual([each["count"] for each in found["predictions"]["predicted"]], [found["cycles"]])
        (self.folder / "v1.predictions").unlink()
        self.assertEqual(self.result(0, *arguments)["predictions"], found["predictions"])

    def test_bad_folders(self):
        log = ROOT / "tests/formats/v1.log.jsonl"
        self.refused("holds no predictions", "monitor", log, "--predictions", self.folder)
        self.refused("takes a folder", "monitor", log, "--predictions", log)
        out = self.predict(1, "workloads/bank.sql", "--model", "all")
        self.refused("--model must choose one", "monitor", log, "--predictions", out)
        (out / "si.predictions").write_text('{"format": "visar-predictions", "version": 2}')
        self.refused("si.predictions:1:", "monitor", log, "--predictions", out, "--model", "si")
