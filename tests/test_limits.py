"""Input past a stated limit is refused by that limit, within 1 GB of address space."""

import json
import os
import resource

from cli_case import CliCase, sample
from expectations import ROOT, visar

TABLE = "CREATE TABLE t (k integer PRIMARY KEY, v integer);\n"
UPDATE = "UPDATE t SET v = v + 1 WHERE k = p;"
WITNESS = json.loads((ROOT / "tests/formats/v1.witness.json").read_text())
HEADER = (ROOT / "tests/formats/v1.log.jsonl").read_text().splitlines(keepends=True)[0]


def routine(number, body=UPDATE):
    return f"CREATE FUNCTION f{number}(p integer) RETURNS void AS $$ BEGIN {body} END $$ LANGUAGE plpgsql;\n"


def capped():
    """A sanitizer reserves far more address space than that."""
    if not os.environ.get("SANITIZE"):
        resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))


class Limits(CliCase):
    def refuses(self, command, cases):
        for message, text in sample(cases):
            with self.subTest(message):
                run = visar(*command, self.write("large", text), preexec_fn=capped)
                self.assertEqual((run.returncode, run.stdout), (2, ""))
                self.assertRegex(run.stderr, f"large:[0-9]+.*{message}")

    def test_sql(self):
        self.refuses(["check"], [
            ("limit of 3000000 tokens", "(" * 7000000),
            ("operator characters", "/*" * 3000000),
            ("limit of 1 MB", TABLE + routine(0, UPDATE * 200000)),
            ("at most 2000 routines", TABLE + "BEGIN; DELETE FROM t WHERE k = :a; COMMIT;" * 150000),
            ("at most 30000 statements", "SELECT 1;" * 40000),
            ("at most 1000 assumptions", TABLE + "-- visar: assume EXISTS (SELECT FROM t)\n" * 9000),
            ("limit of 400 MB", TABLE + routine(0) + "".join(
                routine(i + 1, f"PERFORM f{i}(p); PERFORM f{i}(p);") for i in range(60))),
            ("at most 15000 tables", "".join(f"CREATE TABLE t{i} ();" for i in range(150000))),
        ])

    def test_models(self):
        self.refuses(["check", "workloads/bank.sql", "--model"], [
            ("at most 64 deep", "axiom a: forall a: " + "(" * 500000),
            ("at most 2000 axioms", "use si\n" * 140000),
        ])

    def test_witnesses(self):
        row = WITNESS["initial"][0]
        rows = [{**row, "row": {**row["row"], "id": i}} for i in range(60000)]
        self.refuses(["replay"], [
            ("more than 1000 deep", "[" * 3000000),
            ("limit of 2000000 values", "[" + "[]," * 10000000 + "0]"),
            ("at most 50000 initial rows", json.dumps({**WITNESS, "initial": rows})),
            ("at most 32 transactions",
             json.dumps({**WITNESS, "transactions": WITNESS["transactions"] * 99})),
        ])

    def test_logs(self):
        self.refuses(["monitor"], [
            ("limit of 2000000 values", HEADER + "[" + "0," * 30000000 + "0]\n"),
            ("limit of 64 MB", HEADER + "x" * 70000000),
        ])

    def test_many_threads_fit_under_the_cap(self):
        self.result(1, "check", "workloads/smallbank.sql", "--threads", 64, preexec_fn=capped)

    def test_a_formula_that_is_too_large_gives_no_verdict(self):
        program = self.write("long.sql", TABLE + routine(0, UPDATE * 3000))
        result = self.result(3, "check", program, "--timeout", 2, preexec_fn=capped)
        self.assertEqual(result["verdict"], "unknown")
