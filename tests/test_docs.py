"""Runs the commands that the README and docs/ show, each page in a folder of its own.

A `console` block must print what it shows, where a line "..." stands for any lines. In an `sh` block each
command must exit with 0. A block whose first line is a comment with only a file's name is saved as that file.
`make` is only asked whether it knows the goal, and docs/development.md is about the tests themselves.
"""

import os
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor

from cli_case import CliCase
from expectations import ROOT, visar

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SETUP = f'make() {{ command make -n -C "{ROOT}" "$@" >/dev/null; }}; sudo() {{ [ "$1" != make ] || "$@"; }}\n'


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```$", page.read_text(), re.MULTILINE | re.DOTALL)


def prepare(folder):
    (folder / "build").mkdir(parents=True)
    for path in [ROOT / "workloads", ROOT / "examples", ROOT / "include", ROOT / "build/visar",
                 *ROOT.glob("build/libvisar-*")]:
        (folder / path.relative_to(ROOT)).symlink_to(path)


def shell(folder, commands):
    return subprocess.run(["bash", "-c", SETUP + commands], cwd=folder, text=True, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT,
                          env={**os.environ, "PATH": f"{ROOT}/build:{os.environ['PATH']}", "MAKEFLAGS": ""})


def pattern(shown):
    return "".join(r"(?:.*\n)*?" if line == "..." else re.escape(line) + "\n" for line in shown.splitlines())


def problems_of(page, folder):
    prepare(folder)
    for kind, text in blocks(page):
        if name := re.match(r"(?:--|#) ([\w-]+\.\w+)\n", text):
            (folder / name[1]).write_text(text)
        elif kind == "sh" and (run := shell(folder, "set -e\n" + text)).returncode:
            yield f"{page.name}: {text}{run.stdout}"
        elif kind == "console":
            for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.MULTILINE):
                if not re.fullmatch(pattern(shown), (run := shell(folder, command)).stdout):
                    yield f"{page.name}: {command}\n{run.stdout}"


class Docs(CliCase):
    maxDiff = None

    def test_the_commands_do_what_is_shown(self):
        pages = [page for page in PAGES if page.name != "development.md"]
        with ThreadPoolExecutor(2) as pool:
            found = pool.map(lambda i: list(problems_of(pages[i], self.folder / str(i))), range(len(pages)))
        self.assertEqual("\n".join(sum(found, [])), "")

    def test_the_picture_is_the_real_one(self):
        self.assertEqual(visar("check", "workloads/bank.sql", "--model", "pg-rc", "--svg", "-").stdout,
                         (ROOT / "docs/lost-update.svg").read_text())

    def test_every_link_leads_somewhere(self):
        for page in PAGES:
            for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
                with self.subTest(f"{page.name}: {path}#{anchor}"):
                    text = (page.parent / path if path else page).read_text()
                    headings = [re.sub(r"[^\w -]", "", line.lower()).replace(" ", "-")
                                for line in re.findall(r"^#+ (.*)", text, re.MULTILINE)]
                    self.assertIn(anchor, ["", *headings])

    def test_every_option_is_described(self):
        text = (ROOT / "docs/commands.md").read_text()
        for command in ["check", "fix", "replay", "run", "monitor"]:
            options = re.findall(r"^  (--[-a-z]+)", visar(command, "--help").stdout, re.MULTILINE)
            self.assertEqual([option for option in options if option not in text], [])
