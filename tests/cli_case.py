"""A base for tests that run visar on files of their own."""

import json
import os
import signal
import subprocess
import tempfile
import unittest
from pathlib import Path

from expectations import ROOT, VISAR, visar

BANK = (ROOT / "workloads/bank.sql").read_text()
EVERY = int(os.environ.get("VISAR_EVERY") or 1)


def sample(cases):
    """All of them, or under a sanitizer, which is several times slower, every few."""
    return list(cases)[::EVERY]


def started(*arguments, **options):
    """A process that Ctrl-C reaches, even if the tests run in the background."""
    return subprocess.Popen([VISAR, *map(str, arguments)], cwd=ROOT, text=True, stdout=subprocess.PIPE,
                            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL), **options)


class CliCase(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def write(self, name, content):
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def result(self, exit_code, *arguments, **options):
        run = visar(*arguments, "--json", **options)
        self.assertEqual((run.returncode, run.stderr), (exit_code, ""), run.stdout)
        return json.loads(run.stdout)

    def refused(self, message, *arguments):
        run = visar(*arguments)
        self.assertEqual((run.returncode, run.stdout), (2, ""), run.stderr)
        self.assertIn(message, run.stderr)
        return run.stderr
