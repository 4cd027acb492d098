"""The picture that `plot` draws."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure
from numpy.typing import NDArray

from gridval.engine.tiles import spans
from gridval.errors import InputError
from gridval.geometry.grids import coarse_positions, vertical
from gridval.geometry.sun import Sun
from gridval.readers.products import geotiff
from gridval.readers.products.sources import Sources, expand, set_name
from gridval.report.figures import label_dates, new_figure, plain, save
from gridval.report.geotiff import write_geotiff
from gridval.report.maps import draw_map
from gridval.report.network import draw_network
from gridval.report.periods import choose_periods, draw_periods
from gridval.report.representativeness import (
    choose_errors,
    draw_errors,
    grid_of,
    is_representativeness,
)
from gridval.report.subject import Subject, first_file, open_subject
from gridval.store.destination import check_file

_FORMATS = (".png", ".svg", ".pdf", ".jpg", ".jpeg", *geotiff.SUFFIXES)
_TAGS = ("long_name", "standard_name", "units", "flag_masks", "flag_values", "flag_meanings")
_MOST_PIXELS = 1400  # along a side; a larger grid is thinned
_SCENES_TRIED = 8
_PERIOD_DAYS: dict[str | None, int] = {"month": 31, "season": 92, "year": 366}
_PROBED_PIXELS, _PROBED_STEPS = 16, 512  # along a side, and at a time, in the search for data
_SAMPLES_PER_READ = 2**25


def draw_product(
    source: Sources, path: Path, variable: str | None, time: str | None, overwrite: bool
) -> Path:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: give a name that ends in one of {', '.join(_FORMATS)}.")
    name, dataset = set_name(source), first_file(source)[0].dataset
    if path.suffix.lower() in geotiff.SUFFIXES:
        files = [location for location, _ in expand(source) if isinstance(location, str)]
        path = check_file(path, overwrite, files)
        if is_representativeness(dataset):
            _errors_as_geotiff(dataset, path, name, variable, time)
        else:
            _as_geotiff(open_subject(source, variable), path, name, time)
        return path
    if is_representativeness(dataset):
        if "station" in dataset.dims:
            figure = draw_network(dataset)
        else:
            figure = draw_errors(dataset, Path(name).name, variable, time)
        save(figure, path := check_file(path, overwrite))
        return path
    subject = open_subject(source, variable)
    axes, times, label = subject.axes, subject.times, subject.label
    wanted = _parse_time(time, times, name, _PERIOD_DAYS.get(subject.period, 1))
    path = check_file(path, overwrite)
    title = plain(Path(name).name) + " (simulated)" * ("simulated" in subject.attrs)
    if axes.shape[1:] == (1, 1):
        figure = _series(subject, title)
    elif subject.period and time != "mean":
        indexes = choose_periods(subject, _thinned(subject, _PROBED_PIXELS), wanted)
        thin = _thinned(subject, _MOST_PIXELS // min(len(indexes), 2))
        values = np.concatenate([subject.read(slice(i, i + 1), thin, thin) for i in indexes])
        figure = draw_periods(subject, indexes, values, thin, title, _style(values, label))
    else:
        thin = _thinned(subject, _MOST_PIXELS)
        if time == "mean":
            values, when = _time_mean(subject, thin, thin), _whole_record(subject)
        else:
            index, values = _scene(subject, thin, wanted)
            when = _when(subject, index)
        figure = new_figure(9, 7.5)
        panel = figure.subplots()
        image = draw_map(panel, values, *axes.grid.positions(thin, thin), **_style(values, label))
        panel.set_title(f"{title}\n{when}")
        figure.colorbar(image, label=label)
    save(figure, path)
    return path


def _as_geotiff(subject: Subject, path: Path, name: str, time: str | None) -> None:
    """Every pixel, of the scene that a picture would show."""
    whole, probe = slice(None), _thinned(subject, _PROBED_PIXELS * 8)
    wanted = _parse_time(time, subject.times, name, _PERIOD_DAYS.get(subject.period, 1))
    attrs = {key: subject.about[key] for key in _TAGS if key in subject.about}
    attrs |= {key: subject.attrs[key] for key in ("simulated",) if key in subject.attrs}
    if time == "mean":
        if "flag_meanings" in attrs:
            raise InputError(f"{name}: flags have no mean. Give --time one scene.")
        when, band = _whole_record(subject), partial(_time_mean, subject, columns=whole)
    else:
        if subject.period:
            index = choose_periods(subject, probe, wanted)[-1]
            when = f"{subject.period} from {subject.times[index].astype('M8[D]')}, local date"
        else:
            index = _scene(subject, probe, wanted)[0]
            when = _when(subject, index)
        band = partial(_rows, subject, index)
    bands = {f"{attrs['long_name']}, {when}": band}
    write_geotiff(path, subject.axes.grid, subject.axes.shape[1:], bands, attrs, name)


def _rows(subject: Subject, index: int, rows: slice) -> NDArray[Any]:
    return subject.read(slice(index, index + 1), rows, slice(None))[0]


def _errors_as_geotiff(
    errors: xr.Dataset, path: Path, name: str, variable: str | None, scales: str | None
) -> None:
    """A band for each time scale."""
    if "station" in errors.dims:
        raise InputError(f"{name}: a network of sensors has no grid. Write a .png.")
    errors, variable = choose_errors(errors, name, variable, scales)
    if (maps := errors[variable]).ndim > 3:
        raise InputError(f"{name}: {variable} is drawn as curves, not as a map. Write a .png.")

    def band(number: int, rows: slice) -> NDArray[Any]:
        return maps[number, rows].values

    bands = {f"{variable}, {s}": partial(band, n) for n, s in enumerate(errors.timescale.values)}
    attrs = {key: maps.attrs[key] for key in _TAGS if key in maps.attrs}
    attrs |= {key: errors.attrs[key] for key in ("simulated",) if key in errors.attrs}
    shape = maps.shape[1], maps.shape[2]
    write_geotiff(path, grid_of(errors, variable, name), shape, bands, attrs, name)


def _whole_record(subject: Subject) -> str:
    return "mean of {} to {}".format(*np.sort(subject.times)[[0, -1]].astype("datetime64[D]"))


def _thinned(subject: Subject, pixels: int) -> slice:
    return slice(None, None, -(-max(subject.axes.shape[1:]) // pixels))


def _time_mean(subject: Subject, rows: slice, columns: slice) -> NDArray[Any]:
    """Of the known values, read a few scenes at a time."""
    count_of_steps, height, width = subject.axes.shape
    shape = len(range(height)[rows]), len(range(width)[columns])
    total, count = np.zeros(shape), np.zeros(shape, int)
    for steps in spans(count_of_steps, max(1, _SAMPLES_PER_READ // total.size)):
        if not subject.has_scene[steps].any():
            continue
        values = subject.read(steps, rows, columns)
        total, count = total + np.nansum(values, axis=0), count + np.isfinite(values).sum(axis=0)
    return np.where(count > 0, total / np.maximum(count, 1), np.nan)


def _parse_time(
    text: str | None, times: NDArray[Any], name: str, days: int
) -> np.datetime64 | None:
    if text is None or text == "mean":
        return None
    try:
        wanted = pd.to_datetime(text, format="ISO8601", utc=True).tz_localize(None).to_datetime64()
    except ValueError:
        raise InputError(
            f'--time is "{text}". Give a time as 2025-05-14T04:00, or "mean".'
        ) from None
    first, last = np.sort(times)[[0, -1]].astype("datetime64[m]")
    if not first - np.timedelta64(1, "D") <= wanted <= last + np.timedelta64(days, "D"):
        raise InputError(f"{name}: --time {text} is outside the record, {first} to {last}.")
    return wanted


def _scene(subject: Subject, thin: slice, wanted: np.datetime64 | None) -> tuple[int, NDArray[Any]]:
    """The scene nearest the time; without one, that with the highest sun among those with data."""

    def read(index: int) -> NDArray[Any]:
        return subject.read(slice(index, index + 1), thin, thin)[0]

    filled = np.flatnonzero(subject.has_scene | ~subject.has_scene.any())
    if wanted is not None:
        index = int(filled[np.abs(subject.times[filled] - wanted).argmin()])
        return index, read(index)
    height = _sun_height(subject)
    best = filled[np.argsort(-height[filled])[:_SCENES_TRIED]].tolist()
    for index in best:
        if np.isfinite(values := read(index)).any():
            return index, values
    # Only cubes list their empty slots. Elsewhere the record is searched, first for daylight.
    coarse, found = _thinned(subject, _PROBED_PIXELS), []
    for steps in spans(len(height), _PROBED_STEPS):
        known = np.isfinite(subject.read(steps, coarse, coarse)).any(axis=(1, 2))
        found += (steps.start + np.flatnonzero(known)).tolist()
        if (height[found] > 0).any():
            break
    index = max(found or best, key=height.__getitem__)
    return index, read(index)


def _sun_height(subject: Subject) -> NDArray[Any]:
    """Over the middle of the grid, in the middle of each step; positive by day."""
    axes, times, timing = subject.axes, subject.times, subject.timing
    if timing is not None:
        times = timing.start + (timing.end - timing.start) // 2
    centre = np.nansum(vertical(*coarse_positions(axes.grid, axes.shape[1:], 32)), axis=(1, 2))
    return Sun.at(times).directions(np.zeros((1, 1)))[:, 0] @ centre


def _when(subject: Subject, index: int) -> str:
    def text(times: NDArray[Any]) -> str:
        return f"{pd.Timestamp(times[index]):%Y-%m-%d %H:%M}"

    if (timing := subject.timing) is None or timing.is_snapshot:
        return f"{text(subject.times)} UTC"
    zone = "local solar time" if timing.utc_offset == "solar" else "UTC"
    return f"mean of {text(timing.start)} to {text(timing.end)} {zone}"


def _style(values: NDArray[Any], label: str) -> dict[str, Any]:
    known = values[np.isfinite(values)]
    colours = "inferno" if "/m²" in label else "gray" if "reflectance" in label else "viridis"
    if not known.size or values.dtype.kind != "f":
        return {"cmap": colours}
    low, high = np.percentile(known, (0.2, 99.8))
    return {"cmap": colours, "vmin": low, "vmax": high}


def _series(subject: Subject, title: str) -> Figure:
    order, whole = np.argsort(subject.times), slice(None)
    times = subject.times[order]
    values = subject.read(whole, whole, whole)[order, 0, 0].astype(float)
    if len(times) > 2:  # no line across a gap
        steps = np.diff(times)
        gaps = np.flatnonzero(steps > 3 * np.median(steps)) + 1
        times, values = np.insert(times, gaps, times[gaps]), np.insert(values, gaps, np.nan)
    figure = new_figure(11, 4)
    panel = figure.subplots()
    panel.plot(times, values, linewidth=0.5, marker="." if len(times) < 100 else None)
    panel.set(ylabel=subject.label, title=title)
    label_dates(panel)
    if subject.period:
        panel.set_xlabel("local date")
    return figure
