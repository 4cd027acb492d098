"""Opening a Zarr store or a NetCDF file lazily, with errors that name it."""

import os
import warnings
from pathlib import Path

import xarray as xr

from gridval.errors import InputError
from gridval.readers.classic import check_whole
from gridval.store.provenance import check_finished, check_format, public_name

Source = str | os.PathLike[str] | xr.Dataset


def source_name(source: Source) -> str:
    if isinstance(source, xr.Dataset):
        return public_name(source.encoding.get("source", "the Dataset"))
    return public_name(source)


def open_dataset(
    source: Source,
    packed: tuple[str, ...] = (),
    allow_unfinished: bool = False,
    name: str | None = None,
) -> xr.Dataset:
    """The variables named in `packed` keep their stored numbers, if they come from a file."""
    name = name or source_name(source)
    dataset = source if isinstance(source, xr.Dataset) else _open(source, name, packed)
    check_format(dataset.attrs, name)
    if not allow_unfinished:
        check_finished(dataset.attrs, name)
    return dataset


def _open(location: str | os.PathLike[str], name: str, packed: tuple[str, ...]) -> xr.Dataset:
    if "://" in str(location):
        is_zarr = not name.lower().endswith((".nc", ".nc4"))
    else:
        # Absolute, because the workers of a cluster have working folders of their own.
        location = Path(location).expanduser().absolute()
        if not location.exists():
            raise InputError(f"{name}: no such file or folder.")
        is_zarr = location.is_dir()
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Failed to open Zarr store with consolidated")
            warnings.filterwarnings("ignore", ".*has _Unsigned attribute but is not of integer")
            dataset = xr.open_dataset(
                location,
                engine="zarr" if is_zarr else "netcdf4",
                mask_and_scale=dict.fromkeys(packed, False) if packed else True,
                decode_timedelta=True,
                cache=False,
            )
    except (OSError, ValueError, KeyError, ImportError) as error:
        cause = getattr(error, "strerror", None) or str(error).partition("\n")[0]
        cause = cause.replace(str(location), name).rstrip(".")
        kind = "a Zarr store" if is_zarr else "a NetCDF file"
        raise InputError(f"{name}: cannot be opened as {kind} ({cause}).") from None
    if isinstance(location, Path) and not is_zarr:
        try:
            check_whole(location, name)
        except InputError:
            dataset.close()
            raise
    return dataset
