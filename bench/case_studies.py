"""Prints the case studies beside the published claims, with times, and checks the speed targets.

Each figure is the median of several runs of the whole command on one thread.
"""

import sys

from expectations import MODELS, ROOT, VISAR, Case, Json, cases_in_table, mismatches
from measure import Measured, conclude, side_by_side

RUNS = 5
TPCC_SECONDS = 1.0
TPCC_MEGABYTES = 300
ALL_SECONDS = 10.0


def measure(arguments: list[str]) -> Measured:
    return side_by_side([[VISAR, *arguments, "--json", "--threads", "1"]], RUNS)[0]


def summary(result: Json) -> str:
    if result.get("upgrades") and not result["patch"]:
        lowest = [name for name, level in result["levels"].items() if level != "SERIALIZABLE"]
        return f"all but `{'`, `'.join(lowest)}` at SERIALIZABLE; then {result['verdict']}"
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


if __name__ == "__main__":
    sys.exit(conclude(print_case_studies(cases_in_table(ROOT / "tests/case-studies.txt")) + print_tpcc()))
