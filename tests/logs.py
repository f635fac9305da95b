"""Execution logs of any length, with shapes that are hard for a checker."""

import json
from pathlib import Path
from typing import Any, Callable, Iterator

Line = dict[str, Any]
HEADER = {"format": "visar-log", "version": 1, "tables": [{"name": "t", "columns": ["k", "v"], "key": ["k"]}]}


def read(key: int, value: int | None) -> Line:
    rows = [] if value is None else [{"k": key, "v": value}]
    return {"op": "read", "table": "t", "key": {"k": key}, "rows": rows}


def put(key: int, value: int) -> Line:
    return {"op": "insert", "table": "t", "row": {"k": key, "v": value}}


def commit(number: int, seen: int, *ops: Line) -> Line:
    """Commit `number` of replica 0, which sees the first `seen`."""
    return {"id": number, "replica": 0, "seq": number, "ar": number, "sees": [seen], "ops": list(ops)}


def hot_key(count: int) -> Iterator[Line]:
    """Serial increments of one counter."""
    for n in range(1, count + 1):
        yield commit(n, n - 1, read(0, n - 1 or None), put(0, n))


def hot_key_unseen(count: int) -> Iterator[Line]:
    """Increments of one counter that see no other, so that each two make a cycle."""
    for n in range(1, count + 1):
        yield commit(n, 0, read(0, None), put(0, n))


def chain_of_skews(count: int) -> Iterator[Line]:
    """One strongly connected component: each commit and the next miss each other."""
    for n in range(1, count + 1):
        yield commit(n, max(n - 2, 0), read(n - 1, None), read(n + 1, None), put(n, n))


def open_ring(count: int) -> Iterator[Line]:
    """No cycle, but a path back through all the commits: each misses the one before."""
    for n in range(1, count + 1):
        yield commit(n, max(n - 2, 0), read(n - 1, None), put(n, n))


def one_ring(count: int) -> Iterator[Line]:
    """The same, closed into one cycle of all the commits."""
    for line in open_ring(count):
        if line["id"] == 1:
            line["ops"].insert(0, read(count, None))
        yield line


Shape = Callable[[int], Iterator[Line]]


def write_log(path: Path, lines: Iterator[Line] | list[Line]) -> Path:
    with path.open("w") as file:
        file.write(json.dumps(HEADER) + "\n")
        file.writelines(json.dumps(line) + "\n" for line in lines)
    return path
