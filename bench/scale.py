"""Times `check` on generated applications and at large bounds, beside one unpruned query for each size."""

import sys
import tempfile
from pathlib import Path

from application import application
from expectations import VISAR
from measure import Measured, conclude, run_once, side_by_side

MOST_SECONDS = 30
MOST_MEGABYTES = 1000
MOST_TIME_FOR_TENFOLD = 20
LEAST_SPEEDUP = 1.7
BASELINE_SECONDS = 60
ALLOCATION_SECONDS = 0.5
UNPRUNED = str(Path(VISAR).parent / "bench/unpruned")
MODELS = ["si", "pg-rc"]


def check(path: object, model: str, *options: object, threads: int = 1) -> list[str]:
    return [VISAR, "check", str(path), "--model", model, "--json", "--threads", str(threads),
            *map(str, options)]


def row(title: str, path: object, model: str, bound: int, runs: int) -> Measured:
    [ours] = side_by_side([check(path, model, "--bound", bound)], runs)
    theirs = run_once([UNPRUNED, str(path), model, str(bound), str(BASELINE_SECONDS)])
    print(f"| {title} | `{model}` | {bound} | {ours.result['verdict']} "
          f"| {ours.seconds:.2f} | {ours.megabytes:.0f} "
          f"| {theirs.result.get('result', 'out of memory')} at {theirs.result.get('size', 2)} "
          f"| {theirs.seconds:.2f} |", flush=True)
    return ours


def sizes(folder: Path) -> list[str]:
    print("| Program | Model | Bound | Verdict | CPU s | MB | Unpruned | CPU s |")
    print("|---|---|--:|---|--:|--:|---|--:|")
    row("`bank.sql`", "workloads/bank.sql", "si", 4, 3)
    row("`smallbank.sql`", "workloads/smallbank.sql", "si", 2, 3)
    tpcc = row("`tpcc.sql`", "workloads/tpcc.sql", "si", 8, 3)
    problems = ["tpcc does not reach bound 8"] if tpcc.exit_code else []
    for model in MODELS:
        small = row("50 routines", folder / "50.sql", model, 4, 3)
        large = row("500 routines", folder / "500.sql", model, 4, 1)
        careless = row("50, careless", folder / "careless.sql", model, 4, 3)
        if (small.exit_code, large.exit_code, careless.exit_code) != (0, 0, 1):
            problems.append(f"a verdict under {model} is wrong")
        if max(small.seconds, careless.seconds) >= MOST_SECONDS or small.megabytes >= MOST_MEGABYTES:
            problems.append(f"50 routines under {model} take over {MOST_SECONDS} s or {MOST_MEGABYTES} MB")
        if large.seconds > MOST_TIME_FOR_TENFOLD * small.seconds:
            problems.append(f"500 routines under {model} take over {MOST_TIME_FOR_TENFOLD} times what 50 do")
    return problems


def threads(folder: Path) -> list[str]:
    print("\n| Routines | Model | One thread, s | Two threads, s | Speed-up | The slower of 2 shards, s |")
    print("|--:|---|--:|--:|--:|--:|")
    problems = []
    for count, model in [(count, model) for count in [50, 500] for model in MODELS]:
        path = folder / f"{count}.sql"
        one, two, *shards = side_by_side([check(path, model), check(path, model, threads=2),
                                          *(check(path, model, "--shard", f"{i}/2") for i in [1, 2])],
                                         5 if count == 50 else 1)
        print(f"| {count} | `{model}` | {one.elapsed:.2f} | {two.elapsed:.2f} "
              f"| {one.elapsed / two.elapsed:.2f} | {max(shard.elapsed for shard in shards):.2f} |",
              flush=True)
        if one.elapsed < LEAST_SPEEDUP * two.elapsed:
            problems.append(f"two threads give under {LEAST_SPEEDUP} times one: {count} routines, {model}")
    return problems


def allocation() -> list[str]:
    [run] = side_by_side([[VISAR, "fix", "workloads/smallbank.sql", "--model", "pg-rc", "--allow", "level",
                           "--json", "--threads", "1"]], 9)
    print(f"\nSmallBank's lowest safe levels: {run.seconds:.2f} s of CPU")
    return [f"the levels take over {ALLOCATION_SECONDS} s"] if run.seconds >= ALLOCATION_SECONDS else []


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        place = Path(scratch)
        for name, routines in [("50", 50), ("500", 500), ("careless", 50)]:
            (place / f"{name}.sql").write_text(application(routines, name == "careless"))
        sys.exit(conclude(sizes(place) + threads(place) + allocation()))
