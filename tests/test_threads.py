"""Results do not depend on the number of threads."""

import os

from cli_case import CliCase, sample


class Threads(CliCase):
    def test_a_run_beside_its_monitor_repeats_itself(self):
        arguments = ["run", "workloads/tpcc.sql", "--model", "cc", "--faults", "--transactions", 2000]
        self.assertEqual(self.result(0, *arguments, "--log", self.folder / "log"), self.result(0, *arguments))

    def test_same_result(self):
        for exit_code, arguments in sample([
            (1, ["check", "workloads/courseware.sql", "--model", "workloads/courseware-first.model"]),
            (1, ["check", "workloads/smallbank.sql", "--model", "ua", "--all", "--bound", 3]),
            (1, ["check", "workloads/tpcc.sql", "--model", "psi"]),
            (0, ["check", "workloads/tpcc.sql"]),
            (1, ["run", "workloads/smallbank.sql", "--protocol", "psi", "--model", "si", "--faults",
                 "--seeds", 12, "--transactions", 40]),
            (0, ["fix", "workloads/smallbank.sql"]),
        ]):
            with self.subTest(arguments):
                together = self.result(exit_code, *arguments, "--threads", 4)
                if os.environ.get("SANITIZE") != "thread":  # TSan can find nothing in one thread
                    self.assertEqual(together, self.result(exit_code, *arguments, "--threads", 1))
