"""Timing a function or a whole process, and one row of results."""

import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

REPEATS = 3
# A small process starts the command, as a child's peak memory begins at its parent's.
_MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


@dataclass(frozen=True)
class Result:
    name: str
    value: float
    target: str = ""
    detail: str = ""


@dataclass(frozen=True, order=True)
class Cost:
    seconds: float
    gigabytes: float


def best_time(function: Callable[[], object], repeats: int = REPEATS) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def run_python(output: Path, *arguments: object, keep: bool = False) -> Cost:
    """The wall time and peak memory of a fresh process that writes `output`, then deleted."""
    shutil.rmtree(output, ignore_errors=True)
    command = [sys.executable, "-c", _MEASURE, sys.executable, *map(str, arguments)]
    seconds, peak = map(float, subprocess.check_output(command).split())
    if not keep:
        shutil.rmtree(output, ignore_errors=True)
    return Cost(seconds, peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024))


def best_of_each(
    output: Path, commands: dict[str, tuple[object, ...]], repeats: int = REPEATS
) -> dict[str, Cost]:
    """The commands take turns, so that a slow spell of the machine hits them all."""
    rounds = [{k: run_python(output, *c) for k, c in commands.items()} for _ in range(repeats)]
    return {
        name: Cost(min(r[name].seconds for r in rounds), max(r[name].gigabytes for r in rounds))
        for name in commands
    }
