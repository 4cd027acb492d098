"""The clear-sky models on ordinary arrays, in pvlib's units."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gridval.kernels import esra as esra_kernels


class Irradiance(NamedTuple):
    """In W/m²."""

    ghi: NDArray[np.float64]
    dni: NDArray[np.float64]
    dhi: NDArray[np.float64]


def esra(
    zenith: ArrayLike, dni_extra: ArrayLike, linke_turbidity: ArrayLike, altitude: ArrayLike = 0
) -> Irradiance:
    """The ESRA clear sky (Rigollier, Bauer and Wald 2000).

    `zenith` is the true solar zenith in degrees, `dni_extra` is in W/m², `linke_turbidity` holds at
    air mass 2, and `altitude` is in metres. They are broadcast together. Night gives 0.
    """
    cos_zenith, extra, linke, height = _broadcast(zenith, dni_extra, linke_turbidity, altitude)
    sky = esra_kernels.sky_terms(_row(linke), _row(height))
    dni, dhi = esra_kernels.components(_row(cos_zenith), sky).reshape(2, *extra.shape)
    extra = np.where(np.isnan(cos_zenith + linke + height), np.nan, extra)
    return Irradiance(extra * (dni * cos_zenith + dhi), extra * dni, extra * dhi)


def _broadcast(zenith: ArrayLike, *others: ArrayLike) -> tuple[NDArray[np.float64], ...]:
    zenith, *rest = (np.asarray(values, np.float64) for values in (zenith, *others))
    return tuple(np.broadcast_arrays(np.where(zenith >= 90, 0, np.cos(np.radians(zenith))), *rest))


def _row(values: NDArray[Any]) -> NDArray[np.float32]:
    return values.astype(np.float32, order="C").reshape(1, -1)
