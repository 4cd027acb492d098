"""From the cells of a coarse atmosphere to places and moments."""

import numpy as np

from gridval.kernels.jit import Array, f32, kernel


@kernel
def fill_and_trim(cells: Array) -> Array:
    """(step, layer, row, column) without its border; NaN takes the mean of its known neighbours."""
    out = cells[:, :, 1:-1, 1:-1].copy()
    for step, layer, y, x in np.ndindex(out.shape):
        if np.isnan(out[step, layer, y, x]):
            total = count = f32(0)
            for row in range(y, y + 3):
                for column in range(x, x + 3):
                    value = cells[step, layer, row, column]
                    if value == value:
                        total, count = total + value, count + f32(1)
            out[step, layer, y, x] = total / count
    return out


@kernel
def spread(cells: Array, rows: Array, columns: Array, down: Array, right: Array) -> Array:
    """(layer, place), bilinear from each place's corner. A cell without weight may be NaN."""
    out = np.empty((len(cells), len(rows)), np.float32)
    for layer in range(len(cells)):
        plane = cells[layer]
        for i in range(len(rows)):
            y, x = rows[i], columns[i]
            y1, x1 = y + np.uint32(down[i] > 0), x + np.uint32(right[i] > 0)
            upper = plane[y, x] + right[i] * (plane[y, x1] - plane[y, x])
            lower = plane[y1, x] + right[i] * (plane[y1, x1] - plane[y1, x])
            out[layer, i] = upper + down[i] * (lower - upper)
    return out


@kernel
def blend(
    before: Array,
    after: Array,
    layer: int,
    weight: float,
    in_gap: bool,
    scale: Array,
    out: Array,
    filled: Array,
) -> None:
    """One layer between two steps, times `scale`. The steps' last layer marks filled holes."""
    start, end, holes, later_holes = before[layer], after[layer], before[-1], after[-1]
    for i in range(len(out)):
        out[i] = scale[i] * (start[i] + f32(weight) * (end[i] - start[i]))
    for i in range(len(out)):
        filled[i] |= in_gap | (holes[i] + later_holes[i] > f32(0))
