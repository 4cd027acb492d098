"""The simulated cubes that the benchmarks read. Each is made once and kept."""

import shutil
import warnings
from pathlib import Path

import dask.array as da
import zarr
from zarr.codecs import ZstdCodec

import gridval


def standard_cube(folder: Path, size: int = 512, days: int = 40, infrared: bool = False) -> Path:
    """Half cloudy, with sensor noise by day and night; uint16 in zstd chunks of (96, 256, 256)."""
    path = folder / f"standard-{size}-{days}{'-infrared' * infrared}.zarr"
    if path.exists():
        return path
    simulated, draft = folder / "simulated.zarr", folder / "draft.zarr"
    channels = ["reflectance", *["reflectance_nir", "brightness_temperature"] * infrared]
    cube = gridval.simulate(size=size, days=days, infrared=infrared)
    gridval.write(cube[channels], simulated, overwrite=True)
    shutil.rmtree(draft, ignore_errors=True)
    shutil.copytree(simulated, draft, ignore=shutil.ignore_patterns(*channels))
    for channel in channels:
        source = zarr.open_array(simulated / channel)
        target = zarr.create_array(
            draft / channel,
            shape=source.shape,
            chunks=(96, 256, 256),
            dtype=source.dtype,
            fill_value=source.fill_value,
            compressors=ZstdCodec(),
            dimension_names=source.metadata.dimension_names,
            attributes=dict(source.attrs),
        )
        da.store(da.from_zarr(source, chunks=target.chunks), target, lock=False)
    with warnings.catch_warnings(action="ignore"):
        zarr.consolidate_metadata(str(draft))
    shutil.rmtree(simulated)
    return draft.rename(path)


def standard_store(folder: Path) -> Path:
    """The standard cube's GHI."""
    path = folder / "standard-ghi.zarr"
    if not path.exists():
        gridval.write(gridval.retrieve(standard_cube(folder), variables="ghi"), path)
    return path


def winter_cube(folder: Path, size: int = 512, days: int = 40) -> Path:
    """Three channels, with snow on the land for two weeks."""
    path = folder / f"winter-{size}-{days}.zarr"
    if not path.exists():
        gridval.write(gridval.simulate(size=size, days=days, start="2025-03-01", snow=True), path)
    return path
