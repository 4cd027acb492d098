"""What all figures share."""

from pathlib import Path

import xarray as xr
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from gridval.report.fonts import families, plain


def new_figure(width: float, height: float) -> Figure:
    """Made without pyplot, so that no screen is needed and no user's figure is touched."""
    return Figure(figsize=(width, height), dpi=130, layout="compressed")


def save(figure: Figure, path: Path) -> None:
    for text in figure.findobj(Text):
        text.set_fontfamily(list(families()))
    figure.savefig(path, bbox_inches="tight", pad_inches=0.15)


def quantity(array: xr.DataArray) -> str:
    units = str(array.attrs.get("units", "1")).replace("W m-2", "W/m²").replace("J m-2", "J/m²")
    return plain(f"{array.attrs.get('long_name', array.name)}" + f" ({units})" * (units != "1"))


def label_dates(axes: Axes) -> None:
    locator = dates.AutoDateLocator()
    axes.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
    axes.set_xlabel("UTC")
    axes.grid(alpha=0.3)
