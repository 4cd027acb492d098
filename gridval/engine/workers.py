"""Where tasks run: on Dask's threads, or on a Dask cluster. Only a batch is queued at a time."""

import itertools
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, Protocol

import dask.threaded
from dask.system import CPU_COUNT

from gridval.errors import InputError
from gridval.store.provenance import public_name

# A task is called with a function to which it reports the work that it has done.
Report = Callable[[float], None]
Task = Callable[[Report], Any]

_TASKS_PER_WORKER = 32


class Workers(Protocol):
    count: int

    def run(self, tasks: Iterable[Task], report: Report) -> Iterator[Any]:
        """The tasks' results, in order."""

    def compute(self, collection: Any) -> None:
        """Compute an ordinary Dask collection."""


class _Stopped(Exception):
    """Ends a running task when another has failed or the user has interrupted."""


class _Threads:
    def __init__(self, count: int) -> None:
        self.count = count

    def run(self, tasks: Iterable[Task], report: Report) -> Iterator[Any]:
        stop = threading.Event()

        def report_or_stop(work: float) -> None:
            if stop.is_set():
                raise _Stopped
            report(work)

        with ThreadPoolExecutor(self.count) as pool:
            try:
                for batch in _batches(tasks, self.count):
                    graph = {("task", i): (task, report_or_stop) for i, task in enumerate(batch)}
                    yield from dask.threaded.get(graph, list(graph), pool=pool)
            finally:
                stop.set()

    def compute(self, collection: Any) -> None:
        with ThreadPoolExecutor(self.count) as pool:
            collection.compute(scheduler="threads", pool=pool)


class _Cluster:
    def __init__(self, client: Any) -> None:
        self.client = client
        self.count = max(1, sum(client.nthreads().values()))

    def run(self, tasks: Iterable[Task], report: Report) -> Iterator[Any]:
        for batch in _batches(tasks, self.count):
            futures = [self.client.submit(_run_and_count, task, pure=False) for task in batch]
            try:
                for future in futures:
                    result, work = future.result()
                    report(work)
                    yield result
            finally:
                self.client.cancel(futures)

    def compute(self, collection: Any) -> None:
        self.client.compute(collection).result()


def _run_and_count(task: Task) -> tuple[Any, float]:
    work: list[float] = []
    return task(work.append), sum(work)


def _batches(tasks: Iterable[Task], workers: int) -> Iterator[list[Task]]:
    remaining = iter(tasks)
    while batch := list(itertools.islice(remaining, _TASKS_PER_WORKER * workers)):
        yield batch


@contextmanager
def start_workers(workers: int | None, scheduler: str | None) -> Iterator[Workers]:
    if workers is not None and workers < 1:
        raise InputError(f"--workers must be 1 or more, not {workers}.")
    if scheduler is None:
        yield _Threads(workers or CPU_COUNT)
        return
    if workers is not None:
        raise InputError("Pass --workers or --scheduler, not both: a cluster has its own workers.")
    from distributed import Client

    try:
        client = Client(scheduler, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"{public_name(scheduler)}: no Dask scheduler answers at this address."
        ) from None
    with client:
        yield _Cluster(client)
