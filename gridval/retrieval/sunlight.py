"""From a day's cloud index to its packed irradiances."""

from typing import Any

import numpy as np

from gridval.kernels import irradiance, terrain
from gridval.kernels.esra import SOLAR_CONSTANT
from gridval.kernels.jit import Array
from gridval.retrieval.daylight import Day, Daylight

ALL_SKY, CLEAR_SKY = ("ghi", "dni", "dhi"), ("ghi_clear", "dni_clear", "dhi_clear")
# Scenes pass through the kernels in batches of this many samples, which stay in the cache.
_BATCH = 65_536


class Sunlight:
    """Of one tile."""

    def __init__(self, daylight: Daylight, curve: tuple[Any, ...]) -> None:
        self.daylight, self.curve, self.up = daylight, curve, daylight.view.up

    def pack(self, day: Day, nu: Array, places: Array, slab: dict[str, Array]) -> None:
        """Fill in the sunlit scenes of those irradiances that the slab has."""
        wanted = {*ALL_SKY, *CLEAR_SKY} & set(slab)
        land = self.daylight.land
        shadow = land.shadows(day.sun, self.up) if land else None
        if land and "quality" in slab:
            land.flag(shadow, day.sun, self.up, places, slab["quality"])
        if not wanted or not len(nu):
            return
        sky = self.daylight.sky(day.number)
        distance = self.daylight.timeline.sun.distance[day.scenes]
        extra = (SOLAR_CONSTANT / distance**2).astype(np.float32)
        if wanted == {"ghi"} and not land:
            irradiance.pack_ghi(nu, self.curve, day.sun, self.up, sky, extra, places, slab["ghi"])
            return
        clear_sky, all_sky = (_targets(slab, names) for names in (CLEAR_SKY, ALL_SKY))
        count = max(_BATCH // nu[0].size, 1)
        for start in range(0, len(nu), count):
            part = slice(start, start + count)
            sun = day.sun[part]
            light = irradiance.esra_light(sun, self.up, sky)
            hidden = None if shadow is None else shadow[part]
            if clear_sky:
                self._land(light.copy(), hidden, sun, extra[part], places[part], clear_sky)
            if all_sky:
                irradiance.under_clouds(nu[part], self.curve, sun, self.up, light)
                self._land(light, hidden, sun, extra[part], places[part], all_sky)

    def _land(
        self,
        light: Array,
        shadow: Array | None,
        sun: Array,
        extra: Array,
        places: Array,
        out: tuple[Array, ...],
    ) -> None:
        """`light` is that on open, level ground. Whatever shades it changes it here, in place."""
        if land := self.daylight.land:
            terrain.shade(light, shadow, land.sky_view, sun, self.up)
        irradiance.pack_light(light, sun, self.up, extra, places, out)


def _targets(slab: dict[str, Array], names: tuple[str, ...]) -> tuple[Array, ...]:
    """The three components' arrays, with a spare for those not wanted; none if none is."""
    wanted = [slab[name] for name in names if name in slab]
    if len(wanted) in (0, len(names)):
        return tuple(wanted)
    spare = np.empty_like(wanted[0])
    return tuple(slab.get(name, spare) for name in names)
