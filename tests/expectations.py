"""Runs `visar check` and compares its result with an expectation such as "verdict=anomaly size=2".

The tests and the benchmark share this. docs/development.md lists the keys.
"""

import json
import os
import re
import shlex
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

ROOT = Path(__file__).resolve().parent.parent
VISAR = str(Path(os.environ.get("VISAR", ROOT / "build/visar")).resolve())
MODELS = ["ec", "cc", "pc", "ua", "psi", "si", "pg-rc", "pg-rr", "ser"]
EXIT_CODES = {"serializable": 0, "bounded": 0, "anomaly": 1, "unknown": 3}

Json = dict[str, Any]


@dataclass
class Case:
    title: str
    arguments: list[str]
    expected: list[str]


def visar(*arguments: object, cwd: Path = ROOT, **options: Any) -> subprocess.CompletedProcess[str]:
    return subprocess.run([VISAR, *map(str, arguments)], capture_output=True, text=True, cwd=cwd, **options)


def shape(anomaly: Json) -> str:
    """For example "long-fork:a,a,b,c": the kind, and the routines on the cycle in sorted order."""
    names = sorted(anomaly["transactions"][edge["from"]]["name"] for edge in anomaly["cycle"])
    return f"{anomaly['kind']}:{','.join(names)}"


# Each key gives the values that the result has for it; an expectation names one of them.
KEYS: dict[str, Callable[[Json], list[Any]]] = {
    "verdict": lambda r: [r["verdict"]],
    "count": lambda r: [len(r["anomalies"])],
    "gaps": lambda r: [len(r["gaps"])],
    "size": lambda r: [a["size"] for a in r["anomalies"][:1]],
    "kind": lambda r: [a["kind"] for a in r["anomalies"][:1]],
    "calls": lambda r: [len(a["transactions"]) for a in r["anomalies"][:1]],
    "observable": lambda r: [a["observable"] for a in r["anomalies"][:1]],
    "state_matches": lambda r: [a["state_matches_serial"] for a in r["anomalies"][:1]],
    "column": lambda r: [e["column"] for a in r["anomalies"][:1] for e in a["cycle"]],
    "has": lambda r: [shape(a) for a in r["anomalies"]],
    "harmless": lambda r: [shape(a) for a in r["anomalies"] if a["state_matches_serial"]],
    "scheme": lambda r: [r["proof"]["scheme"]] if "proof" in r else [],
    "peeled": lambda r: [",".join(names) for names in r.get("proof", {}).get("rounds", [])],
    "obstacle": lambda r: [o["kind"] for o in r["obstacles"]],
    "assumptions": lambda r: [len(r["assumptions"])],
    "warnings": lambda r: [len(r["warnings"])],
    "promotes": lambda r: [f"{u['routine']}:{u.get('table')}" for u in r["upgrades"]],
    "level": lambda r: [f"{name}:{level.replace(' ', '_')}" for name, level in r["levels"].items()],
    "upgrades": lambda r: [len(r["upgrades"])],
}


def mismatches(case: Case, result: Json, exit_code: int) -> list[str]:
    expected = case.expected
    if not any(item.startswith("exit=") for item in expected):
        expected = [*expected, f"exit={EXIT_CODES[result['verdict']]}"]
    wrong = []
    for item in expected:
        key, wanted = item.split("=", 1)
        values = [exit_code] if key == "exit" else KEYS[key](result)
        found = [v if isinstance(v, str) else json.dumps(v) for v in values]
        if not set(wanted.split("|")) & set(found):
            wrong.append(f"{key} is {' '.join(found) or 'absent'}, not {wanted}")
    return wrong


def cases_in_sql(path: Path) -> list[Case]:
    """One for each line "-- expect [OPTION...]: EXPECTATION"."""
    name = str(path.relative_to(ROOT))
    lines = re.findall(r"^-- expect(.*?): (.*)$", path.read_text(), re.MULTILINE)
    return [Case(name + options, ["check", name, *shlex.split(options)], expected.split())
            for options, expected in lines]


def cases_in_table(path: Path) -> list[Case]:
    """One for each paragraph of three lines: a title, visar's arguments, and an expectation."""
    text = re.sub(r"^#.*\n", "", path.read_text(), flags=re.MULTILINE)
    paragraphs = [paragraph.strip().split("\n", 2) for paragraph in text.strip().split("\n\n")]
    return [Case(title, shlex.split(arguments), expected.split())
            for title, arguments, expected in paragraphs]
