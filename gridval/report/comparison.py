"""A retrieval of simulated scenes beside the simulation's truth."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gridval.report.figures import label_dates, new_figure, save
from gridval.report.maps import draw_map

_THINNING = 4  # the scores take every fourth row and column


def compare_with_truth(cube: Path, irradiance: Path, maps: Path, series: Path) -> dict[str, str]:
    """Draws the two pictures, and returns the scores in daylight."""
    both = xr.open_zarr(cube).assign(xr.open_zarr(irradiance).data_vars)
    thin = both[["ghi", "ghi_true", "ghi_clear"]].thin(y=_THINNING, x=_THINNING).load()
    _draw_maps(both, thin, maps)
    _draw_series(thin.isel(y=thin.sizes["y"] // 2, x=thin.sizes["x"] // 3), series)
    day = thin.where((thin.ghi_true > 0) & thin.ghi.notnull())
    error, mean = day.ghi - day.ghi_true, float(day.ghi_true.mean())
    scores = {"bias": float(error.mean()), "RMSE": float(np.sqrt((error**2).mean()))}
    return {name: f"{value:.1f} W/m² ({value / mean:.1%})" for name, value in scores.items()}


def _draw_maps(both: xr.Dataset, thin: xr.Dataset, path: Path) -> None:
    sunlit = thin.ghi_clear.mean(("y", "x")) > 0.9 * thin.ghi_clear.max()
    variety = thin.ghi.std(("y", "x")).where(sunlit & thin.ghi.notnull().all(("y", "x")))
    scene = both.sel(time=variety.idxmax().values).load()
    lat, lon = (scene[name].values.astype(float) for name in ("lat", "lon"))
    watts = {"cmap": "inferno", "vmin": 0, "vmax": 1050}
    panels: list[tuple[str, xr.DataArray, str, dict[str, Any]]] = [
        ("Reflectance at 0.65 µm", scene.reflectance, "", {"cmap": "gray", "vmin": 0, "vmax": 0.9}),
        ("Retrieved GHI", scene.ghi, "W/m²", watts),
        (
            "Retrieved minus true GHI",
            scene.ghi - scene.ghi_true,
            "W/m²",
            {"cmap": "RdBu_r", "vmin": -150, "vmax": 150},
        ),
        ("Mean retrieved GHI of the month", both.ghi.mean("time"), "W/m²", {"cmap": "inferno"}),
    ]
    figure = new_figure(13, 5.6)
    for axes, (title, values, units, style) in zip(figure.subplots(1, 4), panels, strict=True):
        image = draw_map(axes, values.values, lat, lon, **style)
        axes.set_title(title, fontsize=10)
        axes.tick_params(labelsize=8)
        figure.colorbar(image, label=units, location="bottom")
    when = str(scene.time.values.astype("datetime64[m]")).replace("T", " ")
    figure.suptitle(f"Simulated FY-4B scene of {when} UTC")
    save(figure, path)


def _draw_series(pixel: xr.Dataset, path: Path) -> None:
    week = pixel.isel(time=slice(pixel.sizes["time"] // 2, None)).head(time=7 * 96)
    figure = new_figure(13, 4)
    axes = figure.subplots()
    axes.fill_between(week.time, week.ghi_clear, color="0.9", label="clear sky")
    axes.plot(week.time, week.ghi_true, color="black", linewidth=1, label="true")
    axes.plot(week.time, week.ghi, color="tab:orange", linewidth=1, label="retrieved")
    place = f"{float(pixel.lat):.2f}°N {float(pixel.lon):.2f}°E"
    axes.set(ylabel="GHI (W/m²)", title=f"A week of simulated scenes at {place}", ylim=(0, 1250))
    axes.legend(ncols=3, loc="upper right", frameon=False)
    label_dates(axes)
    save(figure, path)
