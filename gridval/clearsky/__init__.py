"""Clear-sky irradiance: `rest2` and `esra`, which give an `Irradiance`."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gridval.clearsky.models import Irradiance, esra, rest2

__all__ = ["Irradiance", "esra", "rest2"]


def __getattr__(name: str) -> Any:
    """NumPy and numba take longer to import than `import gridval` may."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from gridval.clearsky import models

    return getattr(models, name)


def __dir__() -> list[str]:
    return __all__
