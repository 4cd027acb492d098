"""The demonstration, from nothing but the package."""

import inspect
from pathlib import Path
from typing import Annotated, Any

from gridval.api.gridded import retrieve, simulate, write
from gridval.api.ground import validate, validate_with_pictures
from gridval.api.options import Help, Location, Overwrite, Progress


def demo(
    output: Annotated[Location, Help("The folder to fill.", "OUT")],
    *,
    overwrite: Overwrite = False,
    progress: Progress = None,
) -> dict[str, Any]:
    """Simulate a month of scenes and stations, retrieve irradiance, and validate it."""
    import xarray as xr

    from gridval.report.comparison import compare_with_truth
    from gridval.report.tables import write_csv
    from gridval.simulate.stations import simulated_stations
    from gridval.store.destination import check_file

    folder = Path(output)
    cube, irradiance = folder / "cube.zarr", folder / "irradiance.zarr"
    names = "maps.png", "series.png", "stations.csv", "report.html"
    maps, series, stations, report = (check_file(folder / name, overwrite) for name in names)
    write(simulate(size=192), cube, overwrite=overwrite, progress=progress)
    result = retrieve(cube, variables="ghi,quality,ghi_clear")
    write(result, irradiance, overwrite=overwrite, progress=progress)
    scores = compare_with_truth(cube, irradiance, maps, series)
    write_csv(simulated_stations(xr.open_zarr(cube)), stations)
    call = inspect.signature(validate).bind(
        {"Retrieval": irradiance}, folder, station=stations, label="snapshot", overwrite=overwrite
    )
    call.apply_defaults()
    pictures = {
        "A simulated scene, the GHI retrieved from it, its error, and the month's mean.": maps,
        "A week of retrieved GHI at one pixel, beside the simulator's truth.": series,
    }
    validate_with_pictures(call.arguments, pictures)
    files = {"cube": cube, "irradiance": irradiance, "maps": maps, "series": series}
    return {
        "files": {name: str(path) for name, path in (files | {"report": report}).items()},
        "GHI against the simulated truth": scores,
    }
