"""Prints the case studies beside the published claims, with times, and checks the speed targets.

Each figure is the median of several runs of the whole command on one thread.
"""

import json
import os
import statistics
import subprocess
import sys
from dataclasses import dataclass

from expectations import ROOT, VISAR, Case, Json, cases_in_table, mismatches

RUNS = 5
MODELS = ["ec", "cc", "pc", "ua", "psi", "si", "ser"]
TPCC_SECONDS = 1.0
TPCC_MEGABYTES = 300
ALL_SECONDS = 10.0


@dataclass
class Measured:
    result: Json
    exit_code: int
    seconds: float
    megabytes: float


def run_once(arguments: list[str]) -> Measured:
    command = [VISAR, *arguments, "--json", "--threads", "1"]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE) as process:
        assert process.stdout
        result = json.load(process.stdout)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    return Measured(result, process.returncode, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def measure(arguments: list[str]) -> Measured:
    runs = [run_once(arguments) for _ in range(RUNS)]
    return Measured(runs[0].result, runs[0].exit_code, statistics.median(run.seconds for run in runs),
                    statistics.median(run.megabytes for run in runs))


def summary(result: Json) -> str:
    if result.get("upgrades"):
        changes = ", ".join(f"{u['kind']} `{u['routine']}`'s read of `{u['table']}`"
                            for u in result["upgrades"])
        return f"{changes}; then {result['verdict']}"
    if result.get("anomalies"):
        first = result["anomalies"][0]
        if len(result["anomalies"]) > 1:
            return f"{len(result['anomalies'])} anomalies of {first['size']}"
        note = "; state is right" if first["state_matches_serial"] else ""
        return f"{first['kind']} of {first['size']}{note}"
    if "proof" in result:
        return f"serializable, by {result['proof']['scheme']}"
    return f"{result['verdict']} at {result['bound']}"


def print_row(title: str, measured: Measured) -> None:
    print(f"| {title} | {summary(measured.result)} | {measured.seconds:.2f} | {measured.megabytes:.0f} |")


def print_case_studies(cases: list[Case]) -> list[str]:
    print("| Published claim | visar | CPU s | MB |\n|---|---|--:|--:|")
    problems = []
    total = 0.0
    for case in cases:
        measured = measure(case.arguments)
        total += measured.seconds
        problems += [f"{case.title}: {wrong}"
                     for wrong in mismatches(case, measured.result, measured.exit_code)]
        print_row(case.title, measured)
    print(f"| All together | | {total:.2f} | |\n")
    return problems + ([f"the case studies take over {ALL_SECONDS} s"] if total >= ALL_SECONDS else [])


def print_tpcc() -> list[str]:
    print("| `tpcc.sql` at bound 4 | visar | CPU s | MB |\n|---|---|--:|--:|")
    problems = []
    for model in MODELS:
        measured = measure(["check", "workloads/tpcc.sql", "--model", model])
        print_row(f"`{model}`", measured)
        if measured.seconds >= TPCC_SECONDS or measured.megabytes >= TPCC_MEGABYTES:
            problems.append(f"tpcc under {model} is over {TPCC_SECONDS} s or {TPCC_MEGABYTES} MB")
    return problems


def main() -> int:
    problems = print_case_studies(cases_in_table(ROOT / "tests/case-studies.txt")) + print_tpcc()
    for problem in problems:
        print(f"not met: {problem}", file=sys.stderr)
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
