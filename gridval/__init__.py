"""Solar irradiance from geostationary imagery. The names in `__all__` are the public interface."""

# These subpackages share their names with functions, which keep them if imported afterwards.
import gridval.ingest
import gridval.simulate  # noqa: F401

# isort: split
from gridval.api.daily import daily, fill
from gridval.api.demo import demo
from gridval.api.gridded import ingest, retrieve, simulate, write
from gridval.api.ground import adapt, qc, validate
from gridval.api.inspection import info, plot
from gridval.api.products import open_product
from gridval.errors import InputError
from gridval.version import __version__

__all__ = [
    "InputError",
    "__version__",
    "adapt",
    "daily",
    "demo",
    "fill",
    "info",
    "ingest",
    "open_product",
    "plot",
    "qc",
    "retrieve",
    "simulate",
    "validate",
    "write",
]
