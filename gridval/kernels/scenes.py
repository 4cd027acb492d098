"""Simulated scenes: a cloud layer over a ground with a hot spot, seen through thin air.

The optics owe nothing to the retrieval's equations, so a retrieval can be scored against them.
"""

from typing import Any

import numpy as np

from gridval.kernels import esra
from gridval.kernels.codes import NO_RHO, PER_UNIT, PER_WATT, UNKNOWN
from gridval.kernels.elementary import clip, cosine, direction, exp, to_int16
from gridval.kernels.jit import Array, f32, inline, kernel

THICKEST_CLOUD = 0.88
CLOUD_ABSORPTION = 0.2  # of what a cloud would let through, at an albedo of 1
HOT_SPOT = 0.6  # the brightening of land with the sun behind the satellite
RAYLEIGH_DEPTH = 0.05
NOISE = 0.002


@inline
def _noise(key: Any) -> Any:
    """Unit variance, triangular, and a function of the key alone, so the same in any tile."""
    key = np.uint32(np.uint32(key ^ (key >> np.uint32(16))) * np.uint32(0x7FEB352D))
    key = np.uint32(np.uint32(key ^ (key >> np.uint32(15))) * np.uint32(0x846CA68B))
    key = np.uint32(key ^ (key >> np.uint32(16)))
    total = np.int32(np.int32(key >> np.uint32(16)) + np.int32(key & np.uint32(0xFFFF)))
    return (f32(total) - f32(65535)) * f32(6**0.5 / 65536)


@kernel
def render(
    cloudiness: Array,
    albedo: Array,
    land: Array,
    sun: Array,
    up: Array,
    to_satellite: Array,
    cos_view: Array,
    sky: Array,
    dni_extra: float,
    keys: Array,
    scene_key: int,
    reflectance: Array,
    ghi: Array,
) -> None:
    """One scene, packed; `sun` is (1, row, 3). Cloud is where `cloudiness` is above 0."""
    for y in range(ghi.shape[0]):
        towards = direction(sun, 0, y)
        for x in range(ghi.shape[1]):
            mu, phase = cosine(towards, up, y, x), cosine(towards, to_satellite, y, x)
            depth = max(cloudiness[y, x], f32(0))
            cloud = f32(THICKEST_CLOUD) * (f32(1) - exp(-depth * (f32(0.7) + f32(0.6) * depth)))
            ground = albedo[y, x] * (
                f32(1) + land[y, x] * f32(HOT_SPOT) * exp(f32(4) * (phase - f32(1)))
            )
            air = f32(3 / 16 * RAYLEIGH_DEPTH) * (f32(1) + phase * phase)
            air = air / (max(mu * cos_view[y, x], f32(0)) + f32(RAYLEIGH_DEPTH))
            through = (f32(1) - cloud) / (f32(1) - cloud * (ground + air))
            rho = cloud + (f32(1) - cloud) * through * (ground + air)
            signal = rho * mu if mu > f32(0) else f32(0)
            signal += f32(NOISE) * _noise(np.uint32(keys[y, x] + np.uint32(scene_key)))
            code = np.uint16(np.rint(clip(signal, f32(0), f32(2)) * f32(PER_UNIT)))
            reflectance[y, x] = code if mu == mu else NO_RHO
            kappa = through * (f32(1) - f32(CLOUD_ABSORPTION) * cloud)
            clear = f32(dni_extra * PER_WATT) * esra.global_horizontal(mu, sky, y, x)
            otherwise = np.int16(0) if mu <= f32(0) else UNKNOWN
            ghi[y, x] = to_int16(kappa * clear) if mu > f32(0) else otherwise
