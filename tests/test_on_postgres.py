"""`--postgres` and `--spec`. Run it through tests/with-postgres."""

import glob
import json
import os
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

from cli_case import CliCase, sample, started
from expectations import ROOT, visar

SERVER = os.environ.get("VISAR_TEST_POSTGRES", "")
SKEW = ROOT / "workloads/litmus/write-skew.sql"
TESTER = sorted(glob.glob("/usr/lib/postgresql/*/lib/pgxs/src/test/isolation/isolationtester"))[-1]
CONSTRUCTS = ["trigger-guard", "next-number", "script", "supabase", "counter", "skip-locked",
              "waiting-update"]
AWKWARD = """
GRANT ALL ON DATABASE postgres TO PUBLIC;
COMMENT ON DATABASE postgres IS 'changed';
CREATE TABLE "it's" (k integer PRIMARY KEY, "V" text NOT NULL CHECK ("V" IN ('}', E'\\\\''')));
CREATE PROCEDURE "order"(p integer, OUT seen text, q integer[]) AS $$ BEGIN
  SELECT "V" INTO STRICT seen FROM "it's" WHERE k = p;
  UPDATE "it's" SET "V" = seen WHERE k = p + 1 OR k = p - 1 OR k = ANY ('{}'::integer[]);
END $$ LANGUAGE plpgsql;
"""


def ask(sql):
    return subprocess.check_output(["psql", "-XAt", SERVER, "-c", sql], text=True)


class OnPostgres(CliCase):
    def setUp(self):
        super().setUp()
        self.assertTrue(SERVER, "run this through tests/with-postgres")
        state = "SELECT datname, datacl, shobj_description(oid, 'pg_database') FROM pg_database ORDER BY 1"
        before = ask(state)
        self.addCleanup(lambda: self.assertEqual(ask(state), before))

    def witness(self, *arguments):
        return self.result(1, "check", *arguments, "--out", self.folder / "out")["anomalies"][0]["witness"]

    def test_a_dump_gives_the_verdict_of_the_files_that_it_was_made_from(self):
        for name in ["cases/trigger-guard.sql", "semantics/constraints.sql"]:
            with self.subTest(name):
                ask("CREATE DATABASE dumped")
                database = SERVER + " dbname=dumped"
                subprocess.check_output(["psql", "-Xq", database, "-f", ROOT / "tests" / name])
                dump = self.write("dump.sql", subprocess.check_output(["pg_dump", "--schema-only", database]))
                ask("DROP DATABASE dumped")
                plain, dumped = (self.result(1, "check", path, "--model", "pg-rr", "--postgres", SERVER)
                                 for path in [ROOT / "tests" / name, dump])
                self.assertEqual(sorted(dumped["routines"]), sorted(plain["routines"]))
                self.assertEqual(dumped["anomalies"][0]["postgres"]["result"], "reproduced")

    def test_every_witness_is_reproduced_and_is_stopped_at_serializable(self):
        def problems(path, model):
            search = ["--all", "--bound", 2 if model == "pg-rc" else 4]
            found = visar("check", path, "--model", model, "--threads", 1, "--postgres", SERVER, "--json",
                          *(search if path.stem in ["smallbank", "courseware", "counter"] else []),
                          "--out", self.folder / model / path.stem)
            anomalies = json.loads(found.stdout)["anomalies"]
            for anomaly in anomalies:
                stopped = json.loads(visar("replay", anomaly["witness"], "--model", "ser", "--postgres",
                                           SERVER, "--json").stdout)["postgres"]
                real = anomaly["postgres"]
                yield (f"{path.name} {model}", real["result"], stopped["result"],
                       real["observable"] == anomaly["observable"])

        paths = sorted([*ROOT.glob("workloads/**/*.sql"), *ROOT.glob("tests/cases/locks-*.sql"),
                        *(ROOT / f"tests/cases/{name}.sql" for name in CONSTRUCTS)])
        jobs = sample((path, model) for model in ["pg-rc", "pg-rr"] for path in paths)
        with ThreadPoolExecutor(2) as pool:
            results = [each for some in pool.map(lambda job: list(problems(*job)), jobs) for each in some]
        self.assertGreater(len(results), len(jobs) / 3)
        self.assertEqual([each for each in results if each[1:] != ("reproduced", "stopped", True)], [])

    def test_what_postgres_does_not_allow(self):
        for result, arguments in [("stopped", ["workloads/bank.sql", "--model", "pc"]),
                                  ("impossible", ["workloads/litmus/long-fork.sql", "--model", "psi"])]:
            witness = self.witness(*arguments)
            found = self.result(1, "replay", witness, "--postgres", SERVER)
            self.assertEqual((found["confirmed"], found["postgres"]["result"]), (False, result))
            self.result(0, "replay", witness, "--postgres", SERVER, "--forbidden")

    def test_a_wrong_prediction(self):
        witness = json.loads((ROOT / self.witness(SKEW)).read_text())
        witness["expected"]["final"][0]["row"]["v"] += 100
        found = self.result(1, "replay", self.write("wrong.json", json.dumps(witness)), "--postgres", SERVER)
        self.assertEqual(found["postgres"]["reason"], "kv(1) does not end as predicted")

    def test_names_and_values_stay_text_and_nothing_else_changes(self):
        witness = self.witness(self.write("awkward.sql", AWKWARD), "--model", "pg-rr")
        self.result(0, "replay", witness, "--postgres", SERVER)
        for model, errors in [("pg-rr", 0), ("ser", 1)]:
            visar("replay", witness, "--model", model, "--spec", self.folder / "spec")
            run = subprocess.run([TESTER, SERVER], input=(self.folder / "spec").read_text(),
                                 capture_output=True, text=True, check=True)
            self.assertEqual((run.stdout.count("ERROR:  could not serialize"), run.stdout.count("ERROR")),
                             (errors, errors))
        self.assertEqual(ask("SELECT count(*) FROM pg_tables WHERE schemaname = 'public'"), "0\n")

    def test_isolationtester_pauses_inside_routines(self):
        witness = ROOT / "tests/formats/v1.interleaved.witness.json"
        [final] = json.loads(witness.read_text())["expected"]["final"]
        visar("replay", witness, "--spec", self.folder / "spec")
        run = subprocess.run([TESTER, SERVER], input=(self.folder / "spec").read_text(), capture_output=True,
                             text=True, check=True)
        self.assertRegex(run.stdout, r"{id}\| *{balance}\n\(1 row\)".format(**final["row"]))

    def slow_witness(self):
        """Its calls take a moment on the store, and far longer than that on PostgreSQL."""
        witness = json.loads((ROOT / self.witness(SKEW)).read_text())
        source = witness["sources"][0]
        source["text"] = source["text"].replace("BEGIN", "BEGIN FOR i IN 1 .. 200000 LOOP NULL; END LOOP;")
        return self.write("slow.json", json.dumps(witness))

    def test_a_step_times_out(self):
        found = self.result(1, "replay", self.slow_witness(), "--postgres", SERVER, "--timeout", 0.001)
        self.assertEqual(found["postgres"]["result"], "blocked")

    def test_ctrl_c_leaves_nothing(self):
        witness = self.witness(SKEW)
        with started("replay", *[witness] * 300, "--postgres", SERVER) as process:
            while process.poll() is None and "visar_" not in ask("SELECT datname FROM pg_database"):
                time.sleep(0.01)
            process.send_signal(signal.SIGINT)
            self.assertIn("Interrupted", process.communicate()[0])
        self.assertEqual(process.returncode, -signal.SIGINT)

    def test_a_temporary_cluster(self):
        before = glob.glob("/tmp/visar-postgres-*")
        found = self.result(1, "check", SKEW, "--model", "pg-rr", "--postgres", "temp")
        self.assertEqual(found["anomalies"][0]["postgres"]["result"], "reproduced")
        self.assertEqual(glob.glob("/tmp/visar-postgres-*"), before)

    def test_no_password_is_printed_and_no_server_is_assumed(self):
        witness = self.witness(SKEW)
        nowhere = self.folder / "no-socket"
        for cause, conninfo in [("PostgreSQL: ", f"host={nowhere} password=hunter2"),
                                ("is not shown", f"host={nowhere} password=a hunter2"),
                                ("is not shown", f"postgresql://u:hunter2@[?host={nowhere}")]:
            self.assertNotIn("hunter2", self.refused(cause, "replay", witness, "--postgres", conninfo))
        run = visar("check", ROOT / "workloads/bank.sql", "--postgres", "dbname=postgres", env={})
        self.assertEqual(run.returncode, 2)
        self.assertIn("no default server", run.stderr)
