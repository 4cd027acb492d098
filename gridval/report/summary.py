"""What `info` says of a store. It reads metadata and coordinates only."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gridval.errors import InputError
from gridval.geometry.grids import GeostationaryGrid, coarse_positions
from gridval.readers.axes import find_axes, main_variable
from gridval.readers.dataset import Source, open_dataset, source_name


def summarise(source: Source) -> dict[str, Any]:
    name, dataset = source_name(source), open_dataset(source, allow_unfinished=True)
    attrs = dataset.attrs
    facts: dict[str, Any] = {"store": name}
    for key in ("title", "simulated", "platform", "gridval_status", "gridval_format"):
        if key in attrs:
            facts[key.removeprefix("gridval_")] = np.asarray(attrs[key]).tolist()
    try:
        facts |= _extent(dataset, name)
    except InputError as error:  # a faulty cube is just what a user wants to look into
        facts["problem"] = str(error).removeprefix(f"{name}: ")
    facts["variables"] = {str(label): _variable(array) for label, array in dataset.items()}
    if not isinstance(source, xr.Dataset) and (path := Path(source).expanduser()).exists():
        files = [p for p in path.rglob("*") if p.is_file()] if path.is_dir() else [path]
        size = sum(file.stat().st_size for file in files)
        facts["size"] = f"{size / 1e6:,.1f} MB in {len(files)} file{'s' * (len(files) != 1)}"
    if "gridval_settings" in attrs:
        facts["made by"] = f"gridval {attrs['gridval_version']} {attrs['gridval_command']}"
        facts["settings"] = json.loads(attrs["gridval_settings"])
        facts["inputs"] = [entry["name"] for entry in json.loads(attrs["gridval_inputs"])]
    return facts


def _extent(dataset: xr.Dataset, name: str) -> dict[str, str]:
    axes = find_axes(dataset, main_variable(dataset, None, name), name)
    times = np.sort(np.atleast_1d(dataset[axes.dims[0]].values)).astype("datetime64[s]")
    facts = {"time": f"{times[0]} to {times[-1]} UTC, {len(times)} in all"}
    if len(times) > 1:
        facts["time"] += f", mostly {np.median(np.diff(times).astype(float)) / 60:g} min apart"
    kind = "latitude and longitude"
    if isinstance(axes.grid, GeostationaryGrid):
        kind = f"geostationary at {axes.grid.longitude:g}°E"
    facts["grid"] = f"{axes.shape[1]} x {axes.shape[2]}, {kind}"
    lat, lon = coarse_positions(axes.grid, axes.shape[1:], 512)
    if (known := np.isfinite(lat)).any():
        lon = lon[known]
        lon = lon[len(lon) // 2] + (lon - lon[len(lon) // 2] + 180) % 360 - 180
        west, east = (np.array([lon.min(), lon.max()]) + 180) % 360 - 180
        south, north = lat[known].min(), lat[known].max()
        facts["extent"] = f"{south:.2f} to {north:.2f}°N, {west:.2f} to {east:.2f}°E"
    return facts


def _variable(array: xr.DataArray) -> str:
    units, chunks = array.attrs.get("units"), array.encoding.get("preferred_chunks")
    parts = [
        array.attrs.get("long_name"),
        None if units in (None, "1") else f"in {units}",
        f"{array.encoding.get('dtype', array.dtype)} ({', '.join(map(str, array.dims))})",
        chunks and "chunks " + " x ".join(map(str, chunks.values())),
    ]
    return ", ".join(str(part) for part in parts if part)
