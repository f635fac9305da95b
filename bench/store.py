"""Sweeps each protocol through faults, and times the store beside bare LMDB."""

import sys
import tempfile
from pathlib import Path

from expectations import MODELS, VISAR
from measure import conclude, peak_heap, run_once, side_by_side, smallbank

SEEDS = 10000
TRANSACTIONS = 1000000
CUSTOMERS = 18000  # as SmallBank was first published
LEAST_SHARE = 0.5
MOST_TIME_FOR_TENFOLD = 12


def sweeps() -> list[str]:
    print(f"| {SEEDS:,} faulty seeds | Commits | Cycles | Violations | CPU s |\n|---|--:|--:|--:|--:|")
    problems = []
    for protocol in MODELS:
        run = run_once(smallbank("--protocol", protocol, "--faults", "--seeds", SEEDS))
        print(f"| `{protocol}` | {run.result['committed']:,} | {run.result['cycles']:,} "
              f"| {run.result['violations']} | {run.seconds:.0f} |")
        problems += [f"protocol {protocol} fails"] if run.exit_code else []
    return problems


def rates() -> list[str]:
    print("\n| Customers | Bare LMDB, a second | `ec` | Share | `si` | Share |\n|--:|--:|--:|--:|--:|--:|")
    problems = []
    for customers in [10, CUSTOMERS, 100000]:
        with tempfile.TemporaryDirectory() as folder:
            bare, *runs = side_by_side(
                [[str(Path(VISAR).parent / "bench/bare_lmdb"), str(TRANSACTIONS), str(customers), folder]] +
                [smallbank("--model", model, "--keys", customers, "--transactions", TRANSACTIONS,
                           "--no-monitor")
                 for model in ["ec", "si"]], 3)
        cells = " | ".join(f"{TRANSACTIONS / run.seconds:,.0f} | {bare.seconds / run.seconds:.2f}"
                           for run in runs)
        print(f"| {customers:,} | {TRANSACTIONS / bare.seconds:,.0f} | {cells} |")
        if customers == CUSTOMERS and bare.seconds / runs[0].seconds < LEAST_SHARE:
            problems.append(f"the store has under {LEAST_SHARE} of the rate of bare LMDB")
    return problems


def growth() -> list[str]:
    print("\n| Transactions, monitored under `si` | CPU s | Heap MB |\n|--:|--:|--:|")
    counts = [TRANSACTIONS // 5, 2 * TRANSACTIONS]
    commands = [smallbank("--transactions", count) for count in counts]
    runs = side_by_side(commands, 3)
    heaps = [peak_heap(command) for command in commands]
    for count, run, heap in zip(counts, runs, heaps):
        print(f"| {count:,} | {run.seconds:.2f} | {heap:.1f} |")
    slow = runs[1].seconds > MOST_TIME_FOR_TENFOLD * runs[0].seconds
    return (["ten times the transactions take over 12 times the time"] if slow else []) + (
        ["the heap grows by over 1 MB"] if heaps[1] > heaps[0] + 1 else [])


if __name__ == "__main__":
    sys.exit(conclude(sweeps() + rates() + growth()))
