"""The functions that give a lazy Dataset, and the one that stores it."""

from collections.abc import Sequence
from typing import Annotated, Literal

from gridval.api.options import (
    Dataset,
    Help,
    Output,
    Overwrite,
    Progress,
    Scheduler,
    Source,
    Workers,
    checked,
)
from gridval.errors import InputError


@checked
def retrieve(
    cube: Annotated[Source, Help("A reflectance cube: Zarr or NetCDF.", "CUBE")],
    *,
    method: Annotated[
        Literal["diurnal", "rolling", "heliosat2"],
        Help("Find the clear ground by time of day, by moving window, or by month as published."),
    ] = "diurnal",
    correction: Annotated[
        Literal["cosine", "path"],
        Help("Divide reflectance by cos Z, or also remove the clear atmosphere."),
    ] = "cosine",
    rho_high: Annotated[
        float | None,
        Help("Corrected reflectance of the brightest clouds. Default: from the cube.", "X"),
    ] = None,
    window: Annotated[int, Help("Length of the centred moving window.", "DAYS")] = 31,
    variables: Annotated[
        str | Sequence[str] | None,
        Help(
            "What to store, separated by commas: ghi, quality (the default), ghi_clear, "
            "cloud_index, clear_sky_index, rho_low, rho_high; or all.",
            "NAMES",
        ),
    ] = None,
    satellite_longitude: Annotated[
        float | None, Help("In degrees east, in place of the cube's attribute.", "DEG")
    ] = None,
    sun_normalized: Annotated[
        int | None,
        Help("1 if reflectance is already divided by cos Z, in place of the attribute.", "0|1"),
    ] = None,
    tile_size: Annotated[
        int | None, Help("Side of a tile. Changes speed and memory, never values.", "PIXELS")
    ] = None,
) -> Dataset:
    """Turn a cube of visible reflectance into solar irradiance at the ground.

    Irradiance is in W/m²: 0 at night, NaN where it is unknown. The result has the cube's grid and
    its times, sorted.
    """
    from gridval.engine.lazy import as_dataset
    from gridval.readers.cube import open_cube
    from gridval.retrieval.plan import Retrieval
    from gridval.retrieval.settings import Settings, parse_variables

    if tile_size is not None and tile_size < 1:
        raise InputError(f"--tile-size must be 1 or more, not {tile_size}.")
    settings = Settings(method, correction, rho_high, window, parse_variables(variables))
    opened = open_cube(cube, satellite_longitude, sun_normalized)
    return as_dataset(Retrieval(opened, settings, tile_size))


def simulate(
    *,
    size: Annotated[int, Help("Side in pixels; at 4 km, 2748 is the whole disk.", "N")] = 128,
    days: Annotated[int, Help("Days of 96 scenes.", "N")] = 31,
    start: Annotated[str, Help("The first day.", "YYYY-MM-DD")] = "2025-05-01",
    resolution: Annotated[int, Help("500, 1000, 2000 or 4000.", "METRES")] = 4000,
    seed: Annotated[int, Help("Picks the weather and the ground.", "N")] = 0,
) -> Dataset:
    """Make a cube of simulated FY-4B scenes, with the true irradiance as ghi_true.

    It lies on the real grid around Shanghai, and has moving clouds, land and sea, a hot spot,
    sensor noise and missing scenes.
    """
    from gridval.engine.lazy import as_dataset
    from gridval.simulate.plan import Simulation

    return as_dataset(Simulation(size, days, start, resolution, seed))


def write(
    dataset: Dataset,
    path: Output,
    *,
    overwrite: Overwrite = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    progress: Progress = None,
) -> None:
    """Store a Dataset as Zarr.

    An untouched result of gridval streams from its tile plan into packed integers, in bounded
    memory. Any other Dataset goes through Dask, and is stored unpacked.
    """
    from gridval.engine.edited import write_edited
    from gridval.engine.lazy import original_plan
    from gridval.engine.workers import start_workers
    from gridval.engine.writing import write_plan
    from gridval.store.destination import check_destination

    planned = original_plan(dataset)
    destination = check_destination(path, overwrite, planned[0].inputs if planned else ())
    with start_workers(workers, scheduler) as pool:
        if planned:
            write_plan(*planned, destination, pool, progress)
        else:
            write_edited(dataset, destination, pool)
