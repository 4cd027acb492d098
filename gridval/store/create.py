"""Creating a Zarr store, and marking it finished."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
import zarr
from zarr.codecs import BloscCodec

from gridval.store.chunks import ChunkFiles
from gridval.store.layout import Layout, along
from gridval.store.provenance import FINISHED, FORMAT, UNFINISHED

COMPRESSOR = BloscCodec(cname="lz4", clevel=5, shuffle="shuffle")


def create(path: Path, layout: Layout) -> dict[str, ChunkFiles]:
    """An unfinished store with its frame written. Returns the empty arrays by name."""
    # Small coordinates go in as variables: each field names its own coordinates below.
    frame = layout.frame.reset_coords()
    begin(path, frame)
    group = zarr.open_group(path, mode="r+")
    linked = " ".join(map(str, [*layout.coordinates, *frame.data_vars]))
    arrays = {}
    for name, field in (layout.fields | layout.coordinates).items():
        link = {"coordinates": linked} if linked and name in layout.fields else {}
        array = group.create_array(
            name,
            shape=along(field.axes, layout.shape),
            chunks=along(field.axes, layout.chunks),
            dimension_names=along(field.axes, layout.dims),
            dtype=field.dtype,
            fill_value=field.fill,
            compressors=COMPRESSOR,
            attributes=_plain(field.stored_attrs() | link),
        )
        files = ChunkFiles.of(array)
        assert files is not None
        arrays[name] = files
    return arrays


def begin(path: Path, dataset: xr.Dataset, **options: Any) -> Any:
    """Write a Dataset through xarray, as an unfinished store."""
    dataset = dataset.assign_attrs(gridval_format=FORMAT, gridval_status=UNFINISHED)
    for name in dataset.indexes:  # CF forbids a fill value on an axis
        dataset[name].encoding["_FillValue"] = None
    with _beyond_the_specification():
        return dataset.to_zarr(path, mode="w", zarr_format=3, consolidated=False, **options)


def finish(path: Path) -> None:
    zarr.open_group(path, mode="r+").attrs["gridval_status"] = FINISHED
    with _beyond_the_specification():
        zarr.consolidate_metadata(str(path))


@contextmanager
def _beyond_the_specification() -> Iterator[None]:
    """Zarr 3 has not yet specified consolidated metadata, which xarray looks for, or text types."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*Zarr (format 3|V3) specification")
        yield


def _plain(attrs: dict[str, Any]) -> dict[str, Any]:
    return {
        k: v.tolist() if isinstance(v, np.ndarray | np.generic) else v for k, v in attrs.items()
    }
