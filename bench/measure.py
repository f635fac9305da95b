"""Times whole commands, and measures their memory."""

import ctypes
import json
import os
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from expectations import ROOT, VISAR, Json

PR_SET_THP_DISABLE = 41


@dataclass
class Measured:
    result: Json
    exit_code: int
    seconds: float  # of CPU
    elapsed: float
    megabytes: float


def smallbank(*options: object) -> list[str]:
    return [VISAR, "run", "workloads/smallbank.sql", "--json", *map(str, options)]


def run_once(command: list[str]) -> Measured:
    start = time.monotonic()
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE) as process:
        assert process.stdout
        result = json.loads(process.stdout.read() or "{}")
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    return Measured(result, process.returncode, usage.ru_utime + usage.ru_stime, time.monotonic() - start,
                    usage.ru_maxrss / 1024)


def side_by_side(commands: list[list[str]], runs: int) -> list[Measured]:
    """The median of each command, from runs in which they take turns."""
    rounds = [[run_once(command) for command in commands] for _ in range(runs)]
    return [Measured(each[0].result, each[0].exit_code, statistics.median(run.seconds for run in each),
                     statistics.median(run.elapsed for run in each),
                     statistics.median(run.megabytes for run in each)) for each in zip(*rounds)]


def peak_heap(command: list[str]) -> float:
    """In MB. Resident memory would count LMDB's maps too. Huge pages are off, because the kernel rounds
    a long run's heap up to them."""
    peak = 0
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.DEVNULL,
                          preexec_fn=lambda: ctypes.CDLL(None).prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0)) as run:
        while run.poll() is None:
            status = Path(f"/proc/{run.pid}/status").read_text().splitlines()
            peak = max([peak] + [int(line.split()[1]) for line in status if line.startswith("RssAnon:")])
            time.sleep(0.005)
    return peak / 1024


def conclude(problems: list[str]) -> int:
    for problem in problems:
        print(f"not met: {problem}", file=sys.stderr)
    return 1 if problems else 0
