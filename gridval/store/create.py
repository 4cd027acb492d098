"""Creating a Zarr store, and marking it finished."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
import zarr
from numpy.typing import NDArray
from zarr.codecs import BloscCodec

from gridval.store.chunks import ChunkFiles
from gridval.store.layout import Layout
from gridval.store.provenance import FINISHED, FORMAT, UNFINISHED

COMPRESSOR = BloscCodec(cname="lz4", clevel=5, shuffle="shuffle")


def create(path: Path, layout: Layout) -> dict[str, ChunkFiles]:
    """An unfinished store with its frame written. Returns the empty arrays by name."""
    # Small coordinates go in as variables: each field names its own coordinates.
    begin(path, layout.frame.reset_coords())
    return add_arrays(path, layout, layout.shape[0])


def add_arrays(path: Path, layout: Layout, steps: int) -> dict[str, ChunkFiles]:
    """The layout's arrays by name. Those that the store lacks are created, `steps` long."""
    group = _group(path)
    small = [
        name
        for name, values in layout.frame.coords.items()
        if name not in layout.dims and set(values.dims) <= set(layout.dims)
    ]
    large = [name for name, field in layout.coordinates.items() if not field.is_data]
    linked = " ".join(map(str, [*large, *small]))
    arrays = {}
    for name, field in (layout.fields | layout.coordinates).items():
        if name not in group:
            link = {"coordinates": linked} if linked and name in layout.fields else {}
            inner = layout.inner_chunks if name in layout.fields else None
            group.create_array(
                name,
                shape=layout.sizes_of(field, (steps, *layout.shape[1:])),
                chunks=inner or layout.sizes_of(field, layout.chunks),
                shards=layout.chunks if inner else None,
                dimension_names=layout.dims_of(field),
                dtype=field.dtype,
                fill_value=field.fill,
                compressors=COMPRESSOR,
                attributes=_plain(field.stored_attrs() | link),
            )
        files = ChunkFiles.of(group[name])
        assert files is not None
        arrays[name] = files
    return arrays


def extend(path: Path, dim: str, series: dict[str, NDArray[Any]], attrs: dict[str, Any]) -> None:
    """Lengthen a store's first axis to that of the given coordinates, and store these."""
    group, steps = _group(path), len(series[dim])
    for name, array in group.arrays():
        if (array.metadata.dimension_names or ())[:1] == (dim,) and array.shape[0] != steps:
            array.resize((steps, *array.shape[1:]))
        if name in series:
            array[:] = series[name]
    zarr.open_group(path, mode="r+").update_attributes(attrs)  # keeps the consolidated metadata
    consolidate(path)


def begin(path: Path, dataset: xr.Dataset, **options: Any) -> Any:
    """Write a Dataset through xarray, as an unfinished store."""
    dataset = dataset.assign_attrs(gridval_format=FORMAT, gridval_status=UNFINISHED)
    for name in dataset.indexes:  # CF forbids a fill value on an axis
        dataset[name].encoding["_FillValue"] = None
    with _beyond_the_specification():
        return dataset.to_zarr(path, mode="w", zarr_format=3, consolidated=False, **options)


def finish(path: Path) -> None:
    zarr.open_group(path, mode="r+").attrs["gridval_status"] = FINISHED
    consolidate(path)


def consolidate(path: Path) -> None:
    with _beyond_the_specification():
        zarr.consolidate_metadata(str(path))


def _group(path: Path) -> Any:
    return zarr.open_group(path, mode="r+", use_consolidated=False)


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
