"""`visar check` and `visar models`: the contract of their options and output."""

import os
import re
import subprocess

from cli_case import BANK, CliCase
from expectations import VISAR, visar


LAZY = """CREATE TABLE light (id integer PRIMARY KEY, lit boolean NOT NULL);
CREATE TABLE room (id integer PRIMARY KEY);
-- visar: assume EXISTS (SELECT FROM room WHERE id = 1)
-- visar: assume EXISTS (SELECT FROM room WHERE id = 2)

CREATE FUNCTION switch_off(p_this integer, p_other integer) RETURNS void AS $$
BEGIN
    PERFORM (SELECT id FROM room) FROM room r WHERE r.id = p_this;
    IF (SELECT lit FROM light WHERE id = p_other) THEN
        UPDATE light SET lit = false WHERE id = p_this;
    END IF;
END $$ LANGUAGE plpgsql;
"""


class Check(CliCase):
    def test_json_has_the_contract_fields(self):
        result = self.result(1, "check", "tests/cases/on-call.sql")
        self.assertEqual((result["verdict"], result["model"], result["assumptions"]), ("anomaly", "si", []))
        [anomaly] = result["anomalies"]
        self.assertEqual([anomaly[key] for key in ("kind", "size", "confirmed", "observable")],
                         ["write-skew", 2, True, True])
        for call in anomaly["transactions"]:
            self.assertEqual(call["name"], "leave")
            self.assertTrue(all(1 <= argument <= 9 for argument in call["args"]))
        self.assertEqual([(e["from"], e["to"], e["type"], e["table"], e["column"], e["from_at"]["line"],
                           e["to_at"]["line"]) for e in anomaly["cycle"]],
                         [(0, 1, "rw", "rota", "on_duty", 8, 9), (1, 0, "rw", "rota", "on_duty", 8, 9)])
        self.assertEqual(len(anomaly["initial"]), 2)

    def test_text_shows_rows_calls_edges_and_the_difference(self):
        text = visar("check", "workloads/bank.sql", "--model", "eventual").stdout
        for pattern in [r"lost update of 2", r"account\(\d\)  balance = \d",
                        r"T2  withdraw\(\d, \d\)  sees no one",
                        r"T2 -rw-> T1  account\(\d\)\.balance", r"T2  workloads/bank.sql:12  SELECT balance",
                        r"T1  workloads/bank.sql:14  UPDATE account",
                        r"no serial order leaves this stored state",
                        r"has balance = \d+, but here balance = \d+"]:
            self.assertRegex(text, pattern)

    def test_text_says_when_only_return_values_differ(self):
        self.assertIn("the stored state is right", visar("check", "workloads/smallbank.sql").stdout)

    def test_unknown_shows_the_candidate(self):
        result = self.result(3, "check", "tests/cases/late-iteration.sql", "--only", "by_count", "--bound", 2)
        self.assertEqual([[t["name"] for t in c["transactions"]] for c in result["candidates"]],
                         [["by_count", "by_count"]])

    def test_a_time_limit_gives_unknown(self):
        result = self.result(3, "check", "workloads/tpcc.sql", "--timeout", "0.001")
        self.assertEqual((result["verdict"], result["timed_out"]), ("unknown", True))

    def test_an_error_that_postgresql_never_raises_is_no_proof(self):
        result = self.result(3, "check", self.write("lazy.sql", LAZY), "--bound", 2)
        self.assertEqual(len(result["candidates"]), 1)

    def test_all_lists_a_lost_update_once(self):
        result = self.result(1, "check", "workloads/bank.sql", "--model", "ec", "--all", "--bound", 3)
        self.assertEqual([a["kind"] for a in result["anomalies"] if a["size"] == 2], ["lost-update"])

    def test_model_all_names_the_weakest(self):
        result = self.result(1, "check", "workloads/litmus/long-fork.sql", "--model", "all")
        self.assertEqual([m["model"] for m in result["models"] if m["verdict"] == "serializable"],
                         ["pc", "si", "pg-rr", "ser"])
        self.assertEqual((result["verdict"], result["weakest"]), ("anomaly", ["pc"]))

    def test_z3_agrees_with_every_exported_query(self):
        self.result(0, "check", "tests/cases/fresh-keys.sql", "--smt", self.folder / "a")
        self.result(1, "check", "tests/cases/awkward-names.sql", "--smt", self.folder / "b")
        statuses = set()
        for path in self.folder.glob("*/*.smt2"):
            status = re.search(r":status (\w+)", path.read_text())[1]
            answer = subprocess.run(["z3", path], capture_output=True, text=True).stdout.strip()
            self.assertIn(status, [answer, "unknown"], path)
            statuses.add(answer)
        self.assertEqual(statuses, {"sat", "unsat"})

    def test_several_files_and_standard_input_make_one_program(self):
        table, routine = BANK.split("CREATE FUNCTION")
        result = self.result(1, "check", self.write("routine.sql", "CREATE FUNCTION" + routine), "-",
                             "--model=EC", "--only", "WITHDRAW", input=table)
        self.assertEqual(result["anomalies"][0]["size"], 2)

    def test_files_as_people_save_them(self):
        clean = self.result(1, "check", self.write("bank.sql", BANK), "--model", "ec")
        dos = BANK.replace("\n", "\r\n")
        for name, content in {"bom": BANK.encode("utf-8-sig"), "crlf": dos, "cr": BANK.replace("\n", "\r"),
                              "utf-16": dos.encode("utf-16"), "utf-16-be": BANK.encode("utf-16-be"),
                              "utf-32": BANK.encode("utf-32"), "dos end": dos + "\x1a"}.items():
            with self.subTest(name):
                self.assertEqual(self.result(1, "check", self.write("bank.sql", content), "--model", "ec"),
                                 clean)
        shouted = self.result(1, "check", self.write("bank.sql", BANK.upper()), "--model", "ec")
        self.assertEqual(shouted["anomalies"][0]["transactions"], clean["anomalies"][0]["transactions"])

    def test_bad_usage(self):
        bank = "workloads/bank.sql"
        for message, arguments in [
            ("no command given", []),
            ('unknown command "chek"', ["chek"]),
            ("usage: visar check", ["check"]),
            ("has no option --bond", ["check", bank, "--bond", 3]),
            ("--bound takes a whole number from 2 to 12", ["check", bank, "--bound", "1"]),
            ("--bound needs a value", ["check", bank, "--bound", "--json"]),
            ("--all takes no value", ["check", bank, "--all=yes"]),
            ("--model is given twice", ["check", bank, "--model", "ec", "--model", "si"]),
            ("--timeout takes a number", ["check", bank, "--timeout", "nan"]),
            ('unknown model "sii"', ["check", bank, "--model", "sii"]),
            ("--scheme takes one of", ["check", bank, "--scheme", "luck"]),
            ('no routine "deposit"; there are withdraw', ["check", bank, "--only", "deposit"]),
            ("nothing.sql: No such file", ["check", "nothing.sql"]),
            ("docs", ["check", "docs"]),
            ("cannot create directory", ["check", bank, "--out", bank]),
            ("usage: visar replay", ["replay"]),
        ]:
            with self.subTest(message):
                self.refused(message, *arguments)

    def test_every_command_has_help(self):
        for command in ["check", "fix", "replay", "monitor", "models"]:
            self.assertIn(command, visar("--help").stdout)
            run = visar(command, "--help")
            self.assertEqual(run.returncode, 0)
            self.assertIn("--json", run.stdout)

    def test_output_that_cannot_be_written_is_an_error(self):
        with open("/dev/full", "w") as full:
            run = subprocess.run([VISAR, "models"], stdout=full, stderr=subprocess.PIPE, text=True)
        self.assertEqual((run.returncode, run.stderr),
                         (2, "visar: cannot write the output: No space left on device\n"))

    def test_replicas_leave_nothing_behind(self):
        arguments = ["check", "workloads/bank.sql", "--model", "ec"]
        self.result(1, *arguments, env={**os.environ, "TMPDIR": str(self.folder)})
        self.assertEqual(list(self.folder.iterdir()), [])
        run = visar(*arguments, env={**os.environ, "TMPDIR": str(self.folder / "missing")})
        self.assertEqual(run.returncode, 2)
        self.assertIn("cannot create a replica", run.stderr)

    def test_models(self):
        self.assertEqual([model["name"] for model in self.result(0, "models")["models"]],
                         ["ec", "cc", "pc", "ua", "psi", "si", "pg-rc", "pg-rr", "ser"])
