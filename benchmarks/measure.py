"""Timing a function or a whole process, and one row of results."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

REPEATS = 3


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
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    if not keep:
        shutil.rmtree(output, ignore_errors=True)
    return Cost(seconds, usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024))


def best_of_each(
    output: Path, commands: dict[str, tuple[object, ...]], repeats: int = REPEATS
) -> dict[str, Cost]:
    """The commands take turns, so that a slow spell of the machine hits them all."""
    rounds = [{k: run_python(output, *c) for k, c in commands.items()} for _ in range(repeats)]
    return {
        name: Cost(min(r[name].seconds for r in rounds), max(r[name].gigabytes for r in rounds))
        for name in commands
    }
