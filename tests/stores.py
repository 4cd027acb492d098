"""A small result of each writing command, from simulated scenes."""

import numpy as np
import xarray as xr

import gridval
from gridval.simulate.agri_files import write_cube_as_agri


def write_every_store(folder):
    """The paths by name, each as Zarr with a NetCDF file of the same stem beside it."""
    paths = {}

    def written(name, dataset):
        paths[name] = folder / f"{name}.zarr"
        gridval.write(dataset, paths[name])
        gridval.write(dataset, paths[name].with_suffix(".nc"))
        return paths[name]

    cube = written("simulate", gridval.simulate(size=16, days=6, infrared=True))
    (folder / "agri").mkdir()
    write_cube_as_agri(xr.open_zarr(cube).isel(time=slice(12, 16)), folder / "agri")
    written("ingest", gridval.ingest(folder / "agri"))
    scenes = written("retrieve", gridval.retrieve(cube, variables="all", window=5))
    written("daily", gridval.daily(scenes))
    written("daily-month", gridval.daily(scenes, period="month", min_coverage=0.1))
    written("fill", gridval.fill(scenes, step="10min"))
    written("regrid", gridval.regrid(scenes, cell=0.2))
    written("represent", gridval.represent(scenes, cell=0.25, by_cloud=True))
    written("represent-siting", gridval.represent(scenes, cell=0.25, siting=True))
    old, new = _daily_record(0, 1.1), _daily_record(60, 1.0)
    written("fuse", gridval.fuse(old, new))
    written("fuse-affine", gridval.fuse(old, new, method="affi"))
    return paths


def _daily_record(first, gain):
    days = np.datetime64("2020-01-01", "ns") + np.arange(first, first + 120).astype("m8[D]")
    values = gain * np.random.default_rng(0).uniform(50, 200, (180, 2, 3))[first : first + 120]
    attrs = {"units": "W m-2", "cell_methods": "time: mean"}
    coordinates = {"time": days, "lat": [10.0, 11.0], "lon": [20.0, 21.0, 22.0]}
    return xr.Dataset({"ghi": (("time", "lat", "lon"), values, attrs)}, coordinates)
