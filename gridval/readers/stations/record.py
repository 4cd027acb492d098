"""The form that every station reader gives, and what a user may tell a reader."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from gridval.errors import InputError

COMPONENTS = ("ghi", "dni", "dhi")
Label = Literal["start", "center", "end", "snapshot"]


@dataclass(frozen=True)
class Site:
    """Degrees north and east, and metres."""

    latitude: float
    longitude: float
    altitude: float | None = None

    @classmethod
    def checked(cls, numbers: Sequence[float], source: str) -> "Site":
        if len(numbers) not in (2, 3):
            raise InputError(f"{source}: give latitude, longitude and altitude.")
        latitude, longitude, altitude = (*map(float, numbers), math.nan)[:3]
        if not (abs(latitude) <= 90 and abs(longitude) <= 360) or abs(altitude - 4000) > 5000:
            raise InputError(
                f"{source}: {' '.join(f'{n:g}' for n in numbers)} is no place on Earth. Give "
                "latitude, longitude and altitude, in that order, in degrees and metres."
            )
        longitude = longitude if abs(longitude) <= 180 else (longitude + 180) % 360 - 180
        return cls(latitude, longitude, None if math.isnan(altitude) else altitude)

    def __str__(self) -> str:
        north, east = "NS"[self.latitude < 0], "EW"[self.longitude < 0]
        height = "" if self.altitude is None else f", {self.altitude:.0f} m"
        return f"{abs(self.latitude):.4f}°{north} {abs(self.longitude):.4f}°{east}{height}"


@dataclass(frozen=True)
class Hints:
    """What the user says of a table. The command-line flags are named beside each."""

    day_first: bool | None = None  # --day-first, --month-first
    encoding: str | None = None  # --encoding
    decimal: str | None = None  # --decimal
    sheet: str | None = None  # --sheet
    time_column: str | None = None  # --time-column
    # --ghi, --dni and --dhi: the columns of each component, one for each instrument.
    components: Mapping[str, Sequence[str]] = field(default_factory=dict)
    # Columns that will be used, such as --observed: doubt about these is an error, not a note.
    needed: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Record:
    """What one file says of one station. None stands for what it does not say."""

    file: str
    name: str | None
    # On the file's own stamps: naive datetime64[ns], sorted and unique. Without times, on row
    # numbers. Columns keep the file's names; they are float64, NaN where missing, or else text.
    table: pd.DataFrame
    # The columns that hold ghi, dni and dhi, in W/m²; several where there are several instruments.
    components: Mapping[str, tuple[str, ...]]
    site: Site | None = None
    utc_offset: float | None = None  # hours by which the stamps are ahead of UTC
    label: Label | None = None
    length: pd.Timedelta | None = None  # of each value's interval
    notes: tuple[str, ...] = ()  # what was assumed or repaired, in whole sentences
    converted: bool = False  # the stamps bore their own offsets, which no option overrides


@dataclass(frozen=True)
class Listed:
    """A row of a station list."""

    name: str
    site: Site
    other_names: tuple[str, ...] = ()
    utc_offset: float | None = None  # from a column of that very name: `tz` is not the stamps'
    label: Label | None = None
