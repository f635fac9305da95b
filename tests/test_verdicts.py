"""The verdicts on tests/cases, the workloads and the case studies. Every witness must replay."""

import json
import os
import tempfile
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from cli_case import sample
from expectations import MODELS, ROOT, Case, cases_in_sql, cases_in_table, mismatches, visar

SMALLBANK = ["balance", "deposit_checking", "transact_savings", "amalgamate", "write_check"]


def without(routine):
    return ["--only", ",".join(name for name in SMALLBANK if name != routine)]


# The smallest cycle under each model. "-" is a proof.
SMALLEST = [
    (["bank.sql"], "2 2 2 - - - 2 - -"),
    (["smallbank.sql"], "2 2 2 3 3 3 2 3 -"),
    (["smallbank.sql", *without("balance")], "2 2 2 3 - - 2 - -"),
    (["smallbank.sql", *without("write_check")], "2 2 2 3 4 - 2 - -"),
    (["tpcc.sql"], "2 2 2 3 4 - 2 - -"),
    (["courseware.sql"], "2 2 2 2 2 2 2 2 -"),
    (["litmus/lost-update.sql"], "2 2 2 - - - - - -"),
    (["litmus/causality.sql"], "3 - - 3 - - 3 - -"),
    (["litmus/long-fork.sql"], "4 4 - 4 4 - 4 - -"),
    (["litmus/column-skew.sql"], "2 2 2 2 2 2 - - -"),
    (["litmus/write-skew.sql"], "2 2 2 2 2 2 2 2 -"),
]


def problems_of(case):
    with tempfile.TemporaryDirectory() as out:
        run = visar(*case.arguments, "--json", "--threads", 1, "--out", out)
        if run.returncode == 2 or run.stderr:
            return [run.stderr]
        result = json.loads(run.stdout)
        problems = mismatches(case, result, run.returncode)
        for anomaly in result.get("anomalies", []):
            replay = visar("replay", anomaly["witness"], "--json")
            if replay.returncode != 0 or json.loads(replay.stdout)["cycle"] != anomaly["cycle"]:
                problems.append(f"the witness does not replay: {replay.stdout}{replay.stderr}")
        return problems


class Verdicts(unittest.TestCase):
    def check(self, cases):
        cases = sample(cases)
        self.assertTrue(cases)
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            for case, problems in zip(cases, pool.map(problems_of, cases)):
                with self.subTest(case.title):
                    self.assertEqual(problems, [])

    def test_cases(self):
        by_file = [cases_in_sql(path) for path in sorted(ROOT.glob("tests/cases/*.sql"))]
        self.assertNotIn([], by_file)
        self.check([case for cases in by_file for case in cases])

    def test_case_studies(self):
        self.check(cases_in_table(ROOT / "tests/case-studies.txt"))

    def test_smallest_cycles(self):
        self.check([
            Case(f"{name} {options} {model}", ["check", f"workloads/{name}", *options, "--model", model],
                 ["verdict=serializable"] if size == "-" else [f"size={size}", "observable=true"])
            for (name, *options), sizes in SMALLEST for model, size in zip(MODELS, sizes.split())])

    def test_litmus_programs_tell_all_models_apart(self):
        rows = [sizes.split() for (name, *_), sizes in SMALLEST if name.startswith("litmus/")]
        self.assertEqual(len({tuple(size == "-" for size in column) for column in zip(*rows)}), len(MODELS))

    def test_the_two_tpcc_files_differ_only_in_delivery(self):
        one, ten = ((ROOT / "workloads" / name).read_text().split("-- Clause 2.7")[0].splitlines()[1:]
                    for name in ["tpcc.sql", "tpcc-batch-delivery.sql"])
        self.assertEqual(one, ten)

    def test_tpcc_needs_its_assumption_and_visar_can_infer_it(self):
        with tempfile.TemporaryDirectory() as folder:
            bare = Path(folder, "tpcc.sql")
            bare.write_text((ROOT / "workloads/tpcc.sql").read_text().replace("-- visar:", "--"))
            self.check([Case("inferred", ["check", bare], ["verdict=serializable", "assumptions=1"]),
                        Case("not inferred",
                             ["check", bare, "--no-infer", "--bound", "3", "--scheme", "induction"],
                             ["verdict=bounded", "obstacle=dangerous-structure"])])

    def test_courseware_needs_more_than_the_papers_upgrades(self):
        with tempfile.TemporaryDirectory() as folder:
            paper = Path(folder, "paper.model")
            mixed = (ROOT / "workloads/courseware-mixed.model").read_text()
            paper.write_text(mixed[:mixed.index("remove_course at ua")])
            self.check([Case("paper", ["check", "workloads/courseware.sql", "--model", paper, "--all"],
                             ["count=2", "harmless=lost-update:remove_course,remove_course",
                              "harmless=lost-update:remove_student,remove_student"])])
