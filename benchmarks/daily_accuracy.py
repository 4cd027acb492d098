"""The table in docs/daily.md: python -m benchmarks.daily_accuracy FOLDER_OF_REAL_DATA."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import gridval

METHODS = "clear-sky-index", "gaussian", "quadratic", "sum"
REMOVED = 0, 0.25, 0.5


def station_errors(data: Path, station: str, days: slice = slice(None)) -> pd.DataFrame:
    """RMSE in MJ/m² against the ground's daily totals, by share of hours removed and method.

    The samples are NSRDB's values on the hour. They are means of the 15 minutes before, so each
    is placed in the middle of those. Each share is one seeded draw, the same for all methods.
    """
    folder = data / "stations/surfrad_nsrdb"
    site = pd.read_csv(folder / "metadata.csv", index_col="stn").loc[station]
    table = pd.read_csv(folder / f"{station}_15min_qc.csv", index_col=0, parse_dates=True)[days]
    hourly = table.modeled_GHI[table.index.minute == 0].shift(-450, "s")
    local = table.measured_GHI.shift(int(site.tz) * 3600 - 450, "s").resample("1D")
    ground = (local.sum() * 900 / 1e6)[local.count() == 96]
    kept = np.random.default_rng(0).random(len(hourly)) >= np.array(REMOVED)[:, None]
    values = np.where(kept, hourly, np.nan).T[:, None]  # a pixel for each share, all at the site
    lat, lon = ((("y", "x"), np.full((1, len(REMOVED)), v)) for v in (site.lat, site.lon))
    product = xr.Dataset(
        {"ghi": (("time", "y", "x"), values, {"units": "W m-2", "cell_methods": "time: point"})},
        {"time": hourly.index.values, "lat": lat, "lon": lon},
    )
    errors = {}
    for method in METHODS:
        totals = gridval.daily(product, method=method, utc_offset=site.tz, min_coverage=0)
        error = totals.irradiation[:, 0].to_pandas().sub(ground, axis=0)
        errors[method] = np.sqrt((error**2).mean()).to_numpy()
    return pd.DataFrame(errors, REMOVED)


if __name__ == "__main__":
    for name in ("bon", "dra", "fpk"):
        for share, row in station_errors(Path(sys.argv[1]), name).iterrows():
            cells = [f"**{e:.2f}**" if e == row.min() else f"{e:.2f}" for e in row]
            print(f"| {name} | {share:.0%} | {' | '.join(cells)} |")
