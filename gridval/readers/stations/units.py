"""Irradiance in W/m², from the unit that a column states."""

import re

import numpy as np
import pandas as pd

from gridval.errors import InputError
from gridval.readers.tables.words import plain

_UNIT = re.compile(
    r"(?<![a-z])([km]?)(w[ ·.]?h(?:r|rs)?|w|j)[ _/.·*]*(?:per[ _])?(c?m)[ ^*_({]*-?2[)}]?"
    r"(?:[ /_]*(?:per )?(day|d|hr|h)\b)?"
)
_HIGHEST = 2000  # W/m²; all but the odd fault lies below


def step_of(index: pd.Index) -> pd.Timedelta | None:
    """The commonest gap between stamps."""
    if not isinstance(index, pd.DatetimeIndex) or index.nunique() < 2:
        return None
    gaps, counts = np.unique(np.diff(np.sort(index.unique().to_numpy())), return_counts=True)
    return pd.Timedelta(gaps[counts.argmax()])


def in_watts(
    column: pd.Series, stated: str, length: pd.Timedelta | None, file: str
) -> tuple[pd.Series, str | None]:
    """The column in W/m², and a note on what was done. `stated` is text that may hold a unit."""
    name, high = column.name, column.quantile(0.95)
    unit = _UNIT.search(plain(stated))
    if unit is None or unit.groups()[:3] == ("", "w", "m"):
        if high > _HIGHEST:
            raise InputError(
                f"{file}: {name} reaches {high:g}, too much for W/m². Put its unit in the "
                f"header, as in “{name} (Wh/m2)”, or empty the cells that mean missing."
            )
        if 0.2 < high < 1.5 and len(column) > 20:
            return column, (
                f"{name} stays near or below {high:.2g} and was taken as W/m². If it is in kW/m², "
                "say so in the header."
            )
        return column, None
    prefix, kind, area, per = unit.groups()
    factor = {"": 1, "k": 1e3, "m": 1e6 if kind == "j" else 1e-3}[prefix]
    factor *= 1e4 if area == "cm" else 1
    over = ""
    if kind != "w":
        length = pd.Timedelta(hours=24 if per[0] == "d" else 1) if per else length
        length = length or step_of(column.index)
        if length is None:
            raise InputError(
                f"{file}: {name} is a sum in {unit[0]}, and the table does not show over how "
                "long. Add a column of times, or give W/m²."
            )
        seconds, over = length.total_seconds(), f" per {length.total_seconds() / 60:g} min"
        if 28 <= length.days <= 31:
            seconds, over = column.index.days_in_month.to_numpy() * 86400.0, " per month"
        factor = factor * (1 if kind == "j" else 3600) / seconds
    converted = column * factor
    if not converted.quantile(0.95) > _HIGHEST:
        return converted, f"{name} was converted from {_spelt(unit)}{over} to W/m²."
    if high <= _HIGHEST and kind == "w":
        return column, f"{name} is marked {_spelt(unit)}, but its values fit W/m² and were kept."
    raise InputError(
        f"{file}: {high:g} {_spelt(unit)}{over} in {name} is more than the sun gives. Correct the "
        "unit in the header; a running total must first be turned into one value per interval."
    )


def has_unit(stated: str) -> bool:
    return _UNIT.search(plain(stated)) is not None


def _spelt(unit: re.Match[str]) -> str:
    prefix, kind, area, _ = unit.groups()
    kind = {"w": "W", "j": "J"}.get(kind, "Wh")
    return f"{'M' if (prefix, kind) == ('m', 'J') else prefix}{kind}/{area}²"
