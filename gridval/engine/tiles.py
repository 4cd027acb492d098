"""Cutting a result into chunks and blocks."""

import math
from collections.abc import Iterator

from gridval.engine.plan import Block
from gridval.store.layout import Layout

TILE = 256
TILE_MEMORY = 900e6  # bytes of state that one task may hold
_CHUNK_SAMPLES = 2**18, 2**23  # fewer waste time on files, more make point reads slow
_CHUNKS_PER_RUN = 400  # about a year, so that a lost task is a bounded loss


def choose_tile(
    shape: tuple[int, int], stored: tuple[int, int], bytes_per_pixel: float
) -> tuple[int, int]:
    """Tiles that fit in memory and, where they can, read each stored chunk only once."""
    most_pixels = max(1, int(TILE_MEMORY / bytes_per_pixel))
    tile = [
        min(size, chunk * max(1, TILE // chunk)) for size, chunk in zip(shape, stored, strict=True)
    ]
    while tile[0] * tile[1] > min(most_pixels, 4 * TILE**2):
        longer = int(tile[1] > tile[0])
        tile[longer] = -(-tile[longer] // 2)
    return tile[0], tile[1]


def choose_chunks(steps: int, steps_per_day: int, tile: tuple[int, int]) -> tuple[int, int, int]:
    """A chunk is a tile for a day, or for more or less where that would be tiny or huge."""
    samples = steps_per_day * tile[0] * tile[1]
    fewest, most = _CHUNK_SAMPLES
    length = steps_per_day * max(1, fewest // samples) / math.ceil(samples / most)
    return min(steps, math.ceil(length)), *tile


def spans(size: int, length: int) -> list[slice]:
    return [slice(start, min(start + length, size)) for start in range(0, size, length)]


def blocks(layout: Layout, workers: int, run_up: int) -> Iterator[Block]:
    """Blocks of whole chunks, so that each chunk has one writer.

    Time is split as far as it takes to give all workers work, unless starting a run would then
    cost more than the run.
    """
    rows, columns = (spans(layout.shape[axis], layout.chunks[axis]) for axis in (1, 2))
    steps, chunk = layout.shape[0], layout.chunks[0]
    chunks, tiles = math.ceil(steps / chunk), len(rows) * len(columns)
    for_workers = min(math.ceil(workers / tiles), steps // max(run_up, 1))
    count = max(for_workers, math.ceil(chunks / _CHUNKS_PER_RUN))
    runs = spans(steps, math.ceil(chunks / count) * chunk)
    return (Block(t, r, c) for t in runs for r in rows for c in columns)
