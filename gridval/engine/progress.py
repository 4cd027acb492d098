"""A progress bar with the time remaining, on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(label: str, total: float, shown: bool | None) -> Iterator[Callable[[float], None]]:
    """Gives the function that advances the bar. By default, only a terminal shows one."""
    if not total or not (sys.stderr.isatty() if shown is None else shown):
        yield lambda _: None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description:<10}"),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        "elapsed,",
        progress.TimeRemainingColumn(),
        "remaining",
    )
    console = Console(stderr=True)
    with progress.Progress(
        *columns, console=console, refresh_per_second=4, speed_estimate_period=600
    ) as bar:
        task = bar.add_task(label, total=total)
        yield lambda work: bar.advance(task, work)
