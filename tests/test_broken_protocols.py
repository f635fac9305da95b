"""Each fault in broken-protocols.txt is caught within 100 seeds, and shrunk."""

import json
import re
import shlex
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

from cli_case import CliCase, sample
from expectations import ROOT, visar

PARAGRAPHS = (ROOT / "tests/broken-protocols.txt").read_text().split("\n\n")[1:]


class BrokenProtocols(CliCase):
    def build(self, number, paragraph):
        _, where, old, new = paragraph.strip().split("\n")
        protocol, file, _ = where.split()
        folder = shutil.copytree(ROOT / "store/protocols", self.folder / str(number))
        text, edits = re.subn(r"\s+".join(map(re.escape, old.split()[1:])), new[2:],
                              (folder / file).read_text())
        self.assertEqual(edits, 1, paragraph)
        (folder / file).write_text(text)
        subprocess.run(["cc", "-shared", "-fPIC", f"-I{ROOT}/include", "-o", "broken.so",
                        f"-Dprotocol_{protocol}=visar_protocol", f"{protocol}.c", "gossip.c", "certifier.c"],
                       cwd=folder, check=True)
        return folder / "broken.so"

    def test_each_is_caught_and_shrunk(self):
        self.assertGreaterEqual(len(PARAGRAPHS), 12)
        paragraphs = sample(PARAGRAPHS)
        with ThreadPoolExecutor(4) as pool:
            plugins = list(pool.map(self.build, range(len(paragraphs)), paragraphs))
        for plugin, paragraph in zip(plugins, paragraphs):
            title, where = paragraph.split("\n")[:2]
            with self.subTest(title):
                result = self.result(1, "run", "workloads/smallbank.sql", "--protocol", plugin, "--faults",
                                     "--seeds", 100)
                self.assertIn(where.split()[2], {failure["kind"] for failure in result["failures"]})
                shrunk = result["shrunk"]
                self.assertLessEqual(shrunk["transactions"], 12)
                again = visar(*shlex.split(shrunk["command"])[1:], "--json")
                self.assertEqual(again.returncode, 1)
                self.assertEqual(json.loads(again.stdout)["violation_list"][0]["message"], shrunk["message"])

    def test_a_crash_names_its_seed(self):
        plugin = self.build(0, "Crash\nec ec.c crash\n- gossip_publish(\n+ __builtin_trap(), gossip_publish(")
        run = visar("run", "workloads/bank.sql", "--protocol", plugin, "--seeds", "7-9", "--threads", 1)
        self.assertEqual((run.returncode < 0, run.stderr),
                         (True, "visar: the protocol crashed with --seed 7\n"))
