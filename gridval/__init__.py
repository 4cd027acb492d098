"""Solar irradiance from geostationary imagery. The names in `__all__` are the public interface."""

# This subpackage shares its name with a function. Importing it first lets the function keep it.
import gridval.simulate  # noqa: F401

# isort: split
from gridval.api.demo import demo
from gridval.api.gridded import retrieve, simulate, write
from gridval.api.inspection import info, plot
from gridval.errors import InputError
from gridval.version import __version__

__all__ = ["InputError", "__version__", "demo", "info", "plot", "retrieve", "simulate", "write"]
