"""What a store holds: its axes, its chunks, and how each variable is packed."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

_MILLISECONDS = "milliseconds since 1970-01-01"
NOT_A_TIME = -(2**63)  # as NumPy and xarray hold it


@dataclass(frozen=True)
class Field:
    """A variable as stored: value = integer × `scale`, with `fill` where it is unknown.

    Axes 0 to 2 are those of the layout, and 3 is its `extra` one.
    """

    dtype: str
    attrs: dict[str, Any]
    scale: float | None = None
    fill: float = 0
    axes: tuple[int, ...] = (0, 1, 2)
    is_data: bool = False  # though it is made as a coordinate is

    @classmethod
    def of_times(cls, long_name: str, axes: tuple[int, ...]) -> "Field":
        return cls(
            "int64", {"long_name": long_name, "units": _MILLISECONDS}, None, NOT_A_TIME, axes
        )

    @property
    def holds_times(self) -> bool:
        return self.attrs.get("units") == _MILLISECONDS

    def stored_attrs(self) -> dict[str, Any]:
        if self.scale is None:
            return self.attrs
        return {**self.attrs, "scale_factor": self.scale, "_FillValue": self.fill}

    def decoded_attrs(self) -> dict[str, Any]:
        return {k: v for k, v in self.attrs.items() if not (k == "units" and self.holds_times)}

    def decode(self, stored: NDArray[Any]) -> NDArray[Any]:
        """The values that xarray gives for the stored ones."""
        if self.holds_times:
            return stored.astype("datetime64[ms]").astype("datetime64[ns]")
        if self.scale is None:
            return stored
        values = stored * np.float64(self.scale)
        values[stored == self.fill] = np.nan
        return values


@dataclass(frozen=True)
class Layout:
    """A store on three axes: time or its like, rows and columns.

    `frame` has the global attributes and the coordinates that are small enough to hold.
    `coordinates` are the others, made block by block; they may lack some axes.
    With `inner_chunks`, the fields' chunks are shards that hold these.
    """

    dims: tuple[str, str, str]
    shape: tuple[int, int, int]
    chunks: tuple[int, int, int]
    frame: xr.Dataset
    fields: dict[str, Field]
    coordinates: dict[str, Field] = field(default_factory=dict)
    inner_chunks: tuple[int, int, int] | None = None
    extra: tuple[str, int] = ("", 0)  # the name and length of a fourth axis, which is never split

    def dims_of(self, field: Field) -> tuple[str, ...]:
        return along(field.axes, (*self.dims, self.extra[0]))

    def sizes_of(self, field: Field, sizes: tuple[Any, ...]) -> tuple[Any, ...]:
        """Of a shape or chunks on three axes, those that the field has."""
        return along(field.axes, (*sizes, self.extra[1]))


def along(axes: tuple[int, ...], values: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(values[axis] for axis in axes)
