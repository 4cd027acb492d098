"""Writing a plan to a store, block by block, with no graph of the whole job."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gridval.engine.plan import Block, Plan, Slab
from gridval.engine.progress import progress_bar
from gridval.engine.tiles import blocks, spans
from gridval.engine.workers import Report, Workers
from gridval.store.chunks import ChunkFiles
from gridval.store.create import create, finish
from gridval.store.destination import building
from gridval.store.layout import Layout, along


def write_plan(
    plan: Plan, layout: Layout, path: Path, workers: Workers, progress: bool | None
) -> None:
    surveys = plan.surveys()
    with progress_bar("Surveying", len(surveys), progress) as advance:
        shared = plan.conclude(list(workers.run((partial(_survey, s) for s in surveys), advance)))
    with building(path) as folder:
        arrays = create(folder, layout)
        tasks = (
            partial(_write_block, plan, layout, shared, arrays, block)
            for block in blocks(layout, workers.count, plan.run_up)
        )
        with progress_bar("Writing", math.prod(layout.shape), progress) as advance:
            for _ in workers.run(tasks, advance):
                pass
        finish(folder)


def _survey(survey: Callable[[], Any], report: Report) -> Any:
    finding = survey()
    report(1)
    return finding


def _write_block(
    plan: Plan,
    layout: Layout,
    shared: Any,
    arrays: dict[str, ChunkFiles],
    block: Block,
    report: Report,
) -> None:
    corner, length = [part.start for part in block], layout.chunks[0]
    for name, field in layout.coordinates.items():
        # Of the blocks that share a chunk of this coordinate, the first writes it.
        if all(corner[axis] == 0 for axis in range(3) if axis not in field.axes):
            values = plan.coordinate(name, block, shared)
            for part in spans(len(values), length) if 0 in field.axes else [slice(0, None)]:
                at = along(field.axes, (corner[0] + part.start, *corner[1:], 0))
                arrays[name].write(at, values[part])
    pixels = math.prod(block.shape[1:])
    for steps, chunk in _in_chunks(plan.compute(block, shared, list(layout.fields)), length):
        for name, values in chunk.items():
            arrays[name].write(tuple(corner), values)
        corner[0] += steps
        report(steps * pixels)
    report((block.steps.stop - corner[0]) * pixels)


def _in_chunks(slabs: Iterable[Slab], length: int) -> Iterator[tuple[int, Slab]]:
    """The same steps in slabs of `length`, and a last one with the rest."""

    def join(parts: list[Slab]) -> Slab:
        if len(parts) == 1:
            return parts[0]
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    parts: list[Slab] = []
    held = 0
    for slab in slabs:
        size, start = len(next(iter(slab.values()))), 0
        while start < size:
            stop = min(size, start + length - held)
            parts.append({name: values[start:stop] for name, values in slab.items()})
            held, start = held + stop - start, stop
            if held == length:
                yield held, join(parts)
                parts, held = [], 0
    if parts:
        yield held, join(parts)
