"""The picture that `plot` draws."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import NDArray

from gridval.engine.tiles import spans
from gridval.errors import InputError
from gridval.geometry.grids import coarse_positions, vertical
from gridval.geometry.sun import Sun
from gridval.readers.axes import Arranged, Axes, find_axes, main_variable
from gridval.readers.dataset import Source, open_dataset, source_name
from gridval.report.figures import label_dates, new_figure, plain, quantity, save
from gridval.report.maps import draw_map
from gridval.store.destination import check_file

_FORMATS = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
_MOST_PIXELS = 1400  # along a side; a larger grid is thinned
_SCENES_TRIED = 8
_SAMPLES_PER_READ = 2**25


def draw_product(
    source: Source, path: Path, variable: str | None, time: str | None, overwrite: bool
) -> Path:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: give a name that ends in one of {', '.join(_FORMATS)}.")
    name, dataset = source_name(source), open_dataset(source)
    variable = main_variable(dataset, variable, name)
    axes = find_axes(dataset, variable, name)
    times = np.atleast_1d(dataset[axes.dims[0]].values)
    wanted = _parse_time(time, times, name)
    path = check_file(path, overwrite)
    data, label = Arranged(dataset.variables[variable], axes.dims), quantity(dataset[variable])
    title = plain(Path(name).name) + " (simulated)" * ("simulated" in dataset.attrs)
    if axes.shape[1:] == (1, 1):
        figure = _series(data, times, label, title)
    else:
        thin = slice(None, None, -(-max(axes.shape[1:]) // _MOST_PIXELS))
        if time == "mean":
            values = time_mean(data, thin)
            when = "mean of {} to {}".format(*np.sort(times)[[0, -1]].astype("datetime64[D]"))
        else:
            index, values = _scene(data, axes, times, thin, wanted)
            when = f"{pd.Timestamp(times[index]):%Y-%m-%d %H:%M} UTC"
        figure = new_figure(9, 7.5)
        panel = figure.subplots()
        image = draw_map(panel, values, *axes.grid.positions(thin, thin), **_style(values, label))
        panel.set_title(f"{title}\n{when}")
        figure.colorbar(image, label=label)
    save(figure, path)
    return path


def time_mean(data: Arranged, thin: slice) -> NDArray[Any]:
    """Of the known values, read a few scenes at a time."""
    total, count = 0.0, 0
    pixels = len(range(data.shape[1])[thin]) * len(range(data.shape[2])[thin])
    for steps in spans(data.shape[0], max(1, _SAMPLES_PER_READ // pixels)):
        values = data[steps, thin, thin]
        total, count = total + np.nansum(values, axis=0), count + np.isfinite(values).sum(axis=0)
    return np.where(np.greater(count, 0), total / np.maximum(count, 1), np.nan)


def _parse_time(text: str | None, times: NDArray[Any], name: str) -> np.datetime64 | None:
    if text is None or text == "mean":
        return None
    try:
        wanted = pd.to_datetime(text, format="ISO8601", utc=True).tz_localize(None).to_datetime64()
    except ValueError:
        raise InputError(
            f'--time is "{text}". Give a time as 2025-05-14T04:00, or "mean".'
        ) from None
    first, last = np.sort(times)[[0, -1]].astype("datetime64[m]")
    if not first - np.timedelta64(1, "D") <= wanted <= last + np.timedelta64(1, "D"):
        raise InputError(f"{name}: --time {text} is outside the record, {first} to {last}.")
    return wanted


def _scene(
    data: Arranged, axes: Axes, times: NDArray[Any], thin: slice, wanted: np.datetime64 | None
) -> tuple[int, NDArray[Any]]:
    """The scene nearest the time; without one, that with the highest sun among those with data."""
    if wanted is None:
        centre = np.nansum(vertical(*coarse_positions(axes.grid, axes.shape[1:], 32)), axis=(1, 2))
        height = Sun.at(times).directions(np.zeros((1, 1)))[:, 0] @ centre
        candidates = np.argsort(-height)[:_SCENES_TRIED]
    else:
        candidates = np.argsort(np.abs(times - wanted))[:1]
    for index in candidates.tolist():
        values = data[index : index + 1, thin, thin][0]
        if np.isfinite(values).any():
            break
    return index, values


def _style(values: NDArray[Any], label: str) -> dict[str, Any]:
    known = values[np.isfinite(values)]
    colours = "inferno" if "/m²" in label else "gray" if "reflectance" in label else "viridis"
    if not known.size or values.dtype.kind != "f":
        return {"cmap": colours}
    low, high = np.percentile(known, (0.2, 99.8))
    return {"cmap": colours, "vmin": low, "vmax": high}


def _series(data: Arranged, times: NDArray[Any], label: str, title: str) -> Figure:
    order = np.argsort(times)
    times, values = times[order], data[:, :, :][order, 0, 0].astype(float)
    if len(times) > 2:  # no line across a gap
        steps = np.diff(times)
        gaps = np.flatnonzero(steps > 3 * np.median(steps)) + 1
        times, values = np.insert(times, gaps, times[gaps]), np.insert(values, gaps, np.nan)
    figure = new_figure(11, 4)
    panel = figure.subplots()
    panel.plot(times, values, linewidth=0.5, marker="." if len(times) < 100 else None)
    panel.set(ylabel=label, title=title)
    label_dates(panel)
    return figure
