"""Colour, progress, suggestions, Ctrl-C, and output that cannot be written."""

import json
import os
import pty
import re
import resource
import signal
import stat
import subprocess
import time
from pathlib import Path

from cli_case import BANK, CliCase, started
from expectations import ROOT, VISAR, visar

LOST_UPDATE = ["check", "workloads/bank.sql", "--model", "ec"]


def on_terminal(*arguments, **environment):
    ours, theirs = pty.openpty()
    text = b""
    with subprocess.Popen([VISAR, *map(str, arguments)], cwd=ROOT, stdout=theirs, stderr=theirs,
                          env={**os.environ, "TERM": "xterm", "NO_COLOR": "", **environment}):
        os.close(theirs)
        try:
            while chunk := os.read(ours, 65536):
                text += chunk
        except OSError:  # how a terminal ends
            pass
    os.close(ours)
    return text.decode().replace("\r\n", "\n")


class Terminal(CliCase):
    def test_colour_and_progress_are_for_a_terminal_only(self):
        plain = visar(*LOST_UPDATE)
        self.assertNotIn("\x1b", plain.stdout + plain.stderr)
        progress, _, report = on_terminal(*LOST_UPDATE).rpartition("\r\x1b[K")
        self.assertIn("pairs of routines", progress)
        self.assertIn("\x1b[1;31manomaly:", report)
        self.assertEqual(re.sub("\x1b.*?m", "", report), plain.stdout)
        self.assertTrue(on_terminal(*LOST_UPDATE, NO_COLOR="1").endswith("\x1b[K" + plain.stdout))
        self.assertEqual(on_terminal(*LOST_UPDATE, TERM="dumb"), plain.stdout)
        json.loads(on_terminal(*LOST_UPDATE, "--json").rpartition("\x1b[K")[2])

    def test_a_name_cannot_steer_the_terminal(self):
        program = self.write("a.sql", BANK.replace("withdraw", '"w\x1b[2J"'))
        self.assertIn("w\\x1b[2J(", on_terminal("check", program, "--model", "ec"))

    def test_the_version(self):
        self.assertRegex(visar("--version").stdout, r"^visar \d+\.\d+\.\d+\n$")

    def test_did_you_mean(self):
        bank = "workloads/bank.sql"
        for name, arguments in [
            ("check", ["chekc"]),
            ("--model", ["check", bank, "--modle", "si"]),
            ("pg-rc", ["check", bank, "--model", "pg_rc"]),
            ("read-committed", ["run", bank, "--protocol", "read-commited"]),
            ("induction", ["check", bank, "--scheme", "inducton"]),
            ("withdraw", ["check", bank, "--only", "withdrw"]),
            ("withdraw", ["check", bank, "--model", self.write("m", "widthraw at si")]),
            ("account", ["check", self.write("a.sql", BANK.replace("FROM account", "FROM accounts"))]),
            ("balance", ["check", self.write("b.sql", BANK.replace("SET balance", "SET balanse"))]),
            ("p_amount", ["check", self.write("c.sql", BANK.replace("> p_amount", "> p_amont"))]),
        ]:
            self.refused(f'did you mean "{name}"?', *arguments)
        self.assertNotIn("did you mean", self.refused("unknown command", "banana"))


class Interruption(CliCase):
    def interrupt(self, *arguments, after=1.0, feed=None):
        with started(*arguments, "--json", stdin=subprocess.PIPE) as process:
            process.stdin.write(feed or "")
            process.stdin.flush()
            status = Path(f"/proc/{process.pid}/status")
            while not int(re.search(r"SigCgt:\s*(\w+)", status.read_text())[1], 16) & 1 << signal.SIGINT - 1:
                time.sleep(0.01)
            time.sleep(after)
            process.send_signal(signal.SIGINT)
            result = json.loads(process.stdout.read())
        self.assertEqual((process.returncode, result["interrupted"]), (-signal.SIGINT, True))
        return result

    def test_check_claims_nothing_that_it_did_not_finish(self):
        result = self.interrupt("check", "workloads/tpcc.sql", "--model", "ec", "--all", "--html",
                                self.folder / "page")
        self.assertIn(result["verdict"], ["anomaly", "unknown"])
        self.assertTrue(result["timed_out"])
        self.assertIn("Interrupted", (self.folder / "page").read_text())

    def test_run_leaves_a_whole_log_of_what_it_did(self):
        result = self.interrupt("run", "workloads/bank.sql", "--faults", "--transactions", 10**9, "--log",
                                self.folder / "log", after=0.3)
        self.assertEqual((result["converged"], result["violations"]), (True, 0))
        logged = self.result(0, "monitor", self.folder / "log", "--model", "si")
        self.assertEqual((logged["committed"], logged["warnings"]), (result["committed"], []))

    def test_a_sweep_counts_the_seeds_that_it_ran(self):
        result = self.interrupt("run", "workloads/bank.sql", "--seeds", 10**6, after=0.3)
        self.assertEqual(result["committed"] + result["aborted"], 100 * result["seeds"])

    def test_monitor_stops_waiting_for_a_pipe(self):
        log = (ROOT / "tests/formats/v1.log.jsonl").read_text()
        self.assertEqual(self.interrupt("monitor", "-", feed=log + '{"id": 9')["cycles"], 1)


class Outputs(CliCase):
    def test_a_full_disk_leaves_the_old_file(self):
        for arguments in [[*LOST_UPDATE, "--html"], [*LOST_UPDATE, "--sarif"],
                          ["run", "workloads/bank.sql", "--log"]]:
            self.refused("cannot write /dev/full: No space left on device", *arguments, "/dev/full")
        path = self.write("old", "old")
        log = ROOT / "tests/formats/v1.log.jsonl"
        run = visar("monitor", log, "--html", path,
                    preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)))
        self.assertEqual((run.returncode, run.stderr), (2, f"visar: cannot write {path}: File too large\n"))
        self.assertEqual([each.read_text() for each in self.folder.iterdir()], ["old"])

    def test_a_closed_pipe_ends_even_a_long_run(self):
        for arguments in [LOST_UPDATE, ["run", "workloads/bank.sql", "--transactions", 10**9, "--log", "-"]]:
            with started(*arguments, stderr=subprocess.PIPE) as process:
                process.stdout.close()
                self.assertEqual(process.stderr.read(), "visar: cannot write the output: Broken pipe\n")
            self.assertEqual(process.returncode, 2)

    def test_a_link_and_a_mode_are_kept(self):
        target = self.write("target", "old")
        target.chmod(0o600)
        (self.folder / "link").symlink_to("target")
        self.result(1, *LOST_UPDATE, "--dot", self.folder / "link")
        self.assertEqual((target.read_text()[:7], stat.S_IMODE(target.stat().st_mode)), ("digraph", 0o600))

    def test_no_input_is_overwritten(self):
        program = self.write("bank", BANK)
        self.refused("would overwrite the input", "check", program, "--html", program)
        self.refused("named like an input", "check", "--html", self.folder / "a.sql", program)
        self.refused("cannot both go", "check", program, "--svg", "-", "--dot", "-")
        self.refused("cannot write", "check", "missing.sql", "--svg", self.folder / "no" / "a.svg")
        self.assertEqual([each.read_text() for each in self.folder.iterdir()], [BANK])
