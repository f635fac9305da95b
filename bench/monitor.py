"""Times the monitor beside a bare yajl pass and an unmonitored run, and measures its memory."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import logs
from expectations import MODELS, ROOT, VISAR
from measure import conclude, peak_heap, run_once, side_by_side, smallbank

TRANSACTIONS = 1000000
MOST_TIMES_YAJL = 2
MOST_SLOWDOWN = 1.10
MOST_MEGABYTES = 100
MOST_TIME_FOR_TENFOLD = 13
BARE_YAJL = str(Path(VISAR).parent / "bench/bare_yajl")


def monitor(*arguments: object) -> list[str]:
    return [VISAR, "monitor", "--json", *map(str, arguments)]


def logs_and_runs(folder: Path) -> list[str]:
    print("| Model | Log MB | Cycles | Bare yajl s | `monitor` s | Ratio "
          "| `run --no-monitor` s | `run` s | Ratio |")
    print("|---" + "|--:" * 8 + "|")
    problems = []
    log = folder / "log"
    for model in MODELS:
        run_once(smallbank("--model", model, "--transactions", TRANSACTIONS, "--log", log))
        run = smallbank("--model", model, "--transactions", TRANSACTIONS // 4)
        bare, checked = side_by_side([[BARE_YAJL, str(log)], monitor(log, "--model", model)], 3)
        size = log.stat().st_size
        log.unlink()  # or the kernel would write it out on the spare core
        alone, watched = side_by_side([run + ["--no-monitor"], run], 9)
        print(f"| `{model}` | {size / 1e6:.0f} | {checked.result['cycles']:,} "
              f"| {bare.seconds:.2f} | {checked.seconds:.2f} | {checked.seconds / bare.seconds:.2f} "
              f"| {alone.elapsed:.2f} | {watched.elapsed:.2f} | {watched.elapsed / alone.elapsed:.2f} |",
              flush=True)
        if checked.seconds > MOST_TIMES_YAJL * bare.seconds:
            problems.append(f"a log of {model} takes over twice a bare yajl pass")
        if watched.elapsed > MOST_SLOWDOWN * alone.elapsed:
            problems.append(f"the monitor slows a run of {model} by over 10%")
    return problems


def megabytes_through_a_pipe(folder: Path, model: str, count: int) -> float:
    pipe = folder / "pipe"
    os.mkfifo(pipe)
    writer = smallbank("--model", model, "--transactions", count, "--no-monitor", "--log", pipe)
    with subprocess.Popen(writer, cwd=ROOT, stdout=subprocess.DEVNULL):
        megabytes = peak_heap(monitor(pipe, "--model", model))
    pipe.unlink()
    return megabytes


def memory(folder: Path) -> list[str]:
    print("\n| Model | Heap MB at 1M | Heap MB at 10M |\n|---|--:|--:|")
    problems = []
    for model in ["ec", "si"]:
        short, long = (megabytes_through_a_pipe(folder, model, n * TRANSACTIONS) for n in [1, 10])
        print(f"| `{model}` | {short:.1f} | {long:.1f} |", flush=True)
        if long > short + 1 or long > MOST_MEGABYTES:
            problems.append(f"memory grows under {model}")
    return problems


def hard_shapes(folder: Path) -> list[str]:
    print("\n| Log, with no watermark | Cycles | s at 100k | s at 1M | Bare yajl s | Heap MB |")
    print("|---" + "|--:" * 5 + "|")
    problems = []
    for shape in [logs.hot_key, logs.hot_key_unseen, logs.chain_of_skews, logs.open_ring, logs.one_ring]:
        paths = [logs.write_log(folder / f"{count}", shape(count))
                 for count in [TRANSACTIONS // 10, TRANSACTIONS]]
        short, long, bare = side_by_side([monitor(paths[0]), monitor(paths[1]), [BARE_YAJL, str(paths[1])]],
                                         3)
        print(f"| `{shape.__name__}` | {long.result['cycles']:,} | {short.seconds:.2f} | {long.seconds:.2f} "
              f"| {bare.seconds:.2f} | {peak_heap(monitor(paths[1])):.0f} |", flush=True)
        if long.seconds > MOST_TIME_FOR_TENFOLD * short.seconds:
            problems.append(f"time is not linear on {shape.__name__}")
    return problems


if __name__ == "__main__":
    parts = [logs_and_runs, memory, hard_shapes]
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(conclude([problem for part in parts if part.__name__ in sys.argv[1:] or not sys.argv[1:]
                           for problem in part(Path(scratch))]))
