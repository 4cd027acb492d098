"""How every kernel is compiled.

Kernels are serial and release the GIL, because Dask gives the parallelism. They use strict IEEE
arithmetic: under fast-math a pixel could round differently in a loop's vector body and in its
remainder, and results would then depend on the tile size.
"""

import functools
import os
import re
import tempfile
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


@functools.cache
def _sources(module: str) -> int:
    """A checksum of a module and those that it imports: numba notices edits to the first only."""
    text = Path(__file__).with_name(f"{module}.py").read_bytes()
    imported = re.findall(rb"^from gridval\.kernels(?:\.(\w+)| import (.+))", text, re.MULTILINE)
    names = re.findall(r"\w+", b" ".join(b"".join(match) for match in imported).decode())
    return zlib.crc32(text + str([_sources(name) for name in names]).encode())


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a loop over arrays, and keep the machine code on disk."""
    function.__qualname__ += f"_{_sources(function.__module__.rpartition('.')[2]):08x}"
    compiled = functools.partial(numba.njit, function, nogil=True, error_model="numpy")
    try:
        return compiled(cache=True)
    except RuntimeError:  # neither the package nor the user's home can be written to
        numba.config.CACHE_DIR = folder = _private_folder()  # type: ignore[attr-defined]
        return compiled(cache=bool(folder))


def _private_folder() -> str:
    """For machine code, so no one else may write to it. Empty if there is none."""
    try:
        folder = Path(tempfile.gettempdir(), f"gridval-kernels-{os.getuid()}")
        folder.mkdir(0o700, exist_ok=True)
        status = folder.lstat()
    except (OSError, AttributeError):
        return ""
    is_private = status.st_uid == os.getuid() and not status.st_mode & 0o077
    return str(folder) if is_private and os.access(folder, os.W_OK) else ""


def inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a formula into the kernels that call it, so that their loops still vectorise."""
    return numba.njit(error_model="numpy", forceinline=True)(function)
