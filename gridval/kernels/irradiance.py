"""From cloud index to packed irradiance. Scene i of the inputs is written to `out[places[i]]`."""

from typing import Any

import numpy as np

from gridval.kernels import esra
from gridval.kernels.codes import PER_UNIT, PER_WATT, UNKNOWN
from gridval.kernels.elementary import clip, cosine, direction, to_int16
from gridval.kernels.jit import Array, f32, inline, kernel


@inline
def clear_sky_index(cloud_index: Any, curve: tuple[Any, ...]) -> Any:
    """Clear-sky index κ from cloud index ν (Chen et al., eq. A1)."""
    nu = clip(cloud_index, f32(-0.2), f32(1.1))
    alpha, a0, a1, b0, b1, b2 = curve
    linear, quadratic = a0 + a1 * nu, b0 + nu * (b1 + nu * b2)
    return linear if nu < alpha else quadratic


@kernel
def pack_clear_sky_index(nu: Array, curve: tuple[Any, ...], places: Array, out: Array) -> None:
    for i in range(len(nu)):
        scene = out[places[i]]
        for y in range(nu.shape[1]):
            for x in range(nu.shape[2]):
                code = nu[i, y, x]
                kappa = clear_sky_index(f32(code) * f32(1 / PER_UNIT), curve)
                scene[y, x] = UNKNOWN if code == UNKNOWN else to_int16(kappa * f32(PER_UNIT))


@kernel
def pack_ghi(
    nu: Array,
    curve: tuple[Any, ...],
    sun: Array,
    up: Array,
    sky: Array,
    dni_extra: Array,
    places: Array,
    out: Array,
) -> None:
    """GHI = κ × clear-sky GHI; 0 at night."""
    for i in range(len(nu)):
        scene, extra = out[places[i]], dni_extra[i] * f32(PER_WATT)
        for y in range(nu.shape[1]):
            towards = direction(sun, i, y)
            for x in range(nu.shape[2]):
                mu, code = cosine(towards, up, y, x), nu[i, y, x]
                kappa = clear_sky_index(f32(code) * f32(1 / PER_UNIT), curve)
                ghi = to_int16(kappa * extra * esra.global_horizontal(mu, sky, y, x))
                by_day = UNKNOWN if code == UNKNOWN else ghi
                scene[y, x] = np.int16(0) if mu <= f32(0) else by_day


@kernel
def pack_ghi_clear(
    sun: Array, up: Array, sky: Array, dni_extra: Array, places: Array, out: Array
) -> None:
    for i in range(len(sun)):
        scene, extra = out[places[i]], dni_extra[i] * f32(PER_WATT)
        for y in range(out.shape[1]):
            towards = direction(sun, i, y)
            for x in range(out.shape[2]):
                mu = cosine(towards, up, y, x)
                ghi = to_int16(extra * esra.global_horizontal(mu, sky, y, x))
                otherwise = np.int16(0) if mu <= f32(0) else UNKNOWN
                scene[y, x] = ghi if mu > f32(0) else otherwise
