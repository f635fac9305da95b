"""--html, --svg and --dot, as Chromium, an XML parser and Graphviz take them."""

import json
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser
from xml.etree import ElementTree

import logs
from cli_case import BANK, CliCase
from expectations import MODELS, visar

NASTY = "</script><img src=x onerror=alert(1)>]]>&amp;\"'\\n{0}\n%s"
TAGS = set("html head meta title style body p h1 h2 h3 details summary svg rect g text path ul li code div "
           "table tbody caption tr th td mark pre span a".split())

# Added to a copy of the page, to list each text of a picture that does not fit in its box.
MEASURE = """<script>
const outside = (a, b) => a.left < b.left || a.right > b.right || a.top < b.top || a.bottom > b.bottom;
document.body.dataset.spills = [...document.querySelectorAll("details[open] svg g text")].filter(text =>
    outside(text.getBoundingClientRect(), text.parentNode.querySelector("rect").getBoundingClientRect()) ||
    outside(text.getBoundingClientRect(), text.closest("svg").getBoundingClientRect())).length;
document.body.dataset.scrolls = document.documentElement.scrollWidth > innerWidth;
</script>"""


class Page(HTMLParser):
    """Each element, as its tag, attributes and text."""

    def __init__(self, text):
        super().__init__()
        self.elements, self.open = [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.elements.append({"tag": tag, "text": "", "class": "", **dict(attributes)})
        self.open += [self.elements[-1]] if tag != "meta" else []

    def handle_endtag(self, tag):
        self.open.pop()

    def handle_data(self, data):
        for element in self.open:
            element["text"] += data

    def texts(self, tag, kind=None):
        return [each["text"] for each in self.elements
                if each["tag"] == tag and (not kind or kind in each["class"].split())]


class Pages(CliCase):
    def shown(self, exit_code, *arguments):
        """The page as Chromium has it, after checks that hold of every page and picture."""
        files = {kind: self.folder / f"out.{kind}" for kind in ["html", "svg", "dot"]}
        self.result(exit_code, *arguments, *(f"--{kind}={path}" for kind, path in files.items()),
                    env={**os.environ, "PATH": "/nowhere"})
        text = files["html"].read_text()
        self.assertLessEqual({each["tag"] for each in Page(text).elements}, TAGS)
        self.assertEqual([each for each in Page(text).elements if not each.get("href", "#").startswith("#")],
                         [])
        self.svg = ElementTree.parse(files["svg"]).getroot()
        self.graph = json.loads(subprocess.check_output(["dot", "-Tjson", files["dot"]]))
        copy = self.write("copy.html", re.sub("<meta http-equiv[^>]*>", "", text) + MEASURE)
        page = Page(subprocess.check_output(
            [shutil.which("chromium"), "--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
             "--disable-background-networking", "--disable-component-update", "--disable-sync",
             f"--user-data-dir={self.folder / 'profile'}", *(["--no-sandbox"] if os.geteuid() == 0 else []),
             "--window-size=1000,800", "--dump-dom", copy.as_uri()], text=True, stderr=subprocess.DEVNULL))
        [body] = [each for each in page.elements if each["tag"] == "body"]
        self.assertEqual((body["data-spills"], body["data-scrolls"]), ("0", "false"))
        return page

    def test_an_anomaly_has_all_its_parts(self):
        page = self.shown(1, "check", "workloads/smallbank.sql")
        self.assertEqual(page.texts("h3"), ["Timeline", "SQL", "Against the serial orders", "What stops it"])
        self.assertEqual((len(page.texts("g", "call")), len(page.texts("g", "edge")),
                          len(self.graph["edges"])),
                         (3, 3, 3))
        self.assertEqual(len(page.texts("td", "commit")), 3)
        self.assertRegex(" ".join(page.texts("tr", "marked")),
                         r"26 +SELECT balance INTO STRICT v_savings.*reads")
        self.assertEqual(len(re.findall(r"T\d, T\d, T\d", page.texts("table", "orders")[0])), 6)
        self.assertIn("+    UPDATE", page.texts("pre", "fix")[0])

    def test_an_interleaving_has_a_column_for_each_connection(self):
        page = self.shown(0, "replay", "tests/formats/v1.interleaved.witness.json")
        self.assertEqual([text[:12] for text in page.texts("th")[:2]], ["connection 1", "connection 2"])
        self.assertEqual([text[:10] for text in page.texts("mark")],
                         ["14: UPDATE", "12: SELECT", "14: UPDATE"])

    def test_the_table_of_models(self):
        page = self.shown(1, "check", "workloads/litmus/long-fork.sql", "--model", "all")
        self.assertEqual(page.texts("a"), MODELS)
        self.assertEqual(page.texts("span", "safe"), ["serializable"] * 4)

    def test_a_run_has_bars_for_each_model(self):
        page = self.shown(0, "run", "workloads/bank.sql", "--model", "all", "--transactions", 300)
        bars = [each["style"] for each in page.elements if each["class"] == "bar anomalies"]
        self.assertEqual((len(bars), bars[-1]), (len(MODELS), "width:0.0%"))
        self.assertIn("width:100.0%", bars)

    def test_a_long_cycle_of_a_log_is_shown_in_part(self):
        page = self.shown(0, "monitor", logs.write_log(self.folder / "log", logs.one_ring(100)))
        self.assertEqual(len(page.texts("g", "call")), 12)
        self.assertIn("89 more edges", page.texts("g", "edge")[-1])

    def test_a_proof_has_no_cycle(self):
        page = self.shown(0, "check", "workloads/bank.sql")
        self.assertEqual((page.texts("h1", "safe"), page.texts("svg")),
                         (["serializable: proved under si for executions of any size"], []))

    def test_names_and_values_stay_text(self):
        name = '"' + NASTY.replace('"', '""') + '"'
        text = re.sub("--.*", "", BANK).replace("withdraw", name).replace("account", name)
        text = text.replace("RETURNS boolean", "RETURNS text")
        program = self.write("<b>&.sql", text.replace("RETURN true", f"RETURN $q${NASTY}漢字$q$"))
        log = self.folder / "log"
        self.result(0, "run", program, "--model", "ec", "--transactions", 100, "--log", log)
        for code, arguments in [(1, ["check", program, "--model", "ec"]), (0, ["monitor", log])]:
            self.assertIn(NASTY, self.shown(code, *arguments).texts("table", "timeline")[0])
            self.assertIn(NASTY, "".join(self.svg.itertext()))
            drawn = [step["text"] for edge in self.graph["edges"] for step in edge["_ldraw_"]
                     if "text" in step]
            self.assertIn(NASTY.replace("\n", " "), drawn[0])
        sarif = json.loads(visar("check", program, "--model", "ec", "--sarif", "-").stdout)
        self.assertIn("\\]\\]>&amp;", sarif["runs"][0]["results"][0]["message"]["text"])
        baseline = ["check", program, "--model", "ec", "--bound", 2, "--baseline", self.folder / "baseline"]
        self.result(0, *baseline, "--accept")
        self.assertEqual(self.result(0, *baseline)["anomalies"][0]["transactions"][0]["name"], NASTY)
