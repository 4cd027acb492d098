"""How every kernel is compiled.

Kernels are serial and release the GIL, because Dask gives the parallelism. They use strict IEEE
arithmetic: under fast-math a pixel could round differently in a loop's vector body and in its
remainder, and results would then depend on the tile size.
"""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

# A bare literal is a double to numba, and would halve the width of the loop that it stands in.
f32: Any = np.float32

# numba notices edits to a kernel's own file only, not to the helpers inlined from other files.
_SOURCES = zlib.crc32(b"".join(p.read_bytes() for p in sorted(Path(__file__).parent.glob("*.py"))))


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a loop over arrays, and keep the machine code on disk."""
    function.__qualname__ += f"_{_SOURCES:08x}"
    return numba.njit(nogil=True, cache=True, error_model="numpy")(function)


def inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a formula into the kernels that call it, so that their loops still vectorise."""
    return numba.njit(error_model="numpy", forceinline=True)(function)
