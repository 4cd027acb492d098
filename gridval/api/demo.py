"""The demonstration, from nothing but the package."""

from pathlib import Path
from typing import Annotated, Any

from gridval.api.gridded import retrieve, simulate, write
from gridval.api.options import Help, Location, Overwrite, Progress


def demo(
    output: Annotated[Location, Help("The folder to fill.", "OUT")],
    *,
    overwrite: Overwrite = False,
    progress: Progress = None,
) -> dict[str, Any]:
    """Simulate a month of scenes, retrieve irradiance, and draw it beside the truth."""
    from gridval.report.comparison import compare_with_truth
    from gridval.store.destination import check_file

    folder = Path(output)
    cube, irradiance = folder / "cube.zarr", folder / "irradiance.zarr"
    maps, series = (check_file(folder / name, overwrite) for name in ("maps.png", "series.png"))
    write(simulate(size=192), cube, overwrite=overwrite, progress=progress)
    result = retrieve(cube, variables="ghi,quality,ghi_clear")
    write(result, irradiance, overwrite=overwrite, progress=progress)
    scores = compare_with_truth(cube, irradiance, maps, series)
    files = {"cube": cube, "irradiance": irradiance, "maps": maps, "series": series}
    return {
        "files": {name: str(path) for name, path in files.items()},
        "GHI against the simulated truth": scores,
    }
