"""Writing a Dataset that no plan describes, through Dask as usual."""

from pathlib import Path

import xarray as xr

from gridval.engine.workers import Workers
from gridval.store.create import COMPRESSOR, begin, finish
from gridval.store.destination import building


def write_edited(dataset: xr.Dataset, path: Path, workers: Workers) -> None:
    """Values are stored unpacked, as edited ones may no longer fit the packing that they had."""
    dataset = dataset.copy()
    if "gridval_command" in dataset.attrs:
        dataset.attrs["history"] = f"{dataset.attrs.get('history', '')}\nedited in Python".lstrip()
    for variable in dataset.variables.values():
        variable.encoding = {"compressors": [COMPRESSOR]} if variable.ndim else {}
        if variable.chunks:  # Zarr's chunks are all one size; a slice leaves Dask's uneven
            variable.data = variable.data.rechunk(tuple(max(c) for c in variable.chunks))
    with building(path) as folder:
        workers.compute(begin(folder, dataset, compute=False))
        finish(folder)
