"""Whether a pixel has snow today, and what it looks like when clear, from a run of sightings.

The rules are those of docs/snow.md. They branch, so they take one pixel at a time: `days` is
(day, field). A comparison with NaN is false, which is how a channel drops out of a rule.
"""

from typing import Any

import numpy as np

from gridval.kernels.elementary import clip
from gridval.kernels.jit import Array, inline, kernel
from gridval.kernels.quality import BRIGHT_GROUND
from gridval.kernels.sighting import (
    BRIGHTENING,
    BRIGHTEST_NIR,
    DARKEST,
    FIELDS,
    KELVIN,
    MAPPED,
    NIR,
    ROUGHNESS,
    USUAL_WARMING,
    VIS,
    VIS_WEIGHT,
    WARMING,
)

# The states of a pixel, and the first two and HIDDEN as the verdicts on one day.
BARE, SNOW = 0, 1
MAYBE_SNOW = 2  # it falls or melts about now, so each sample is tried against both grounds
THAWED = 3  # bare, while the window's ρL may still be that of snow
BRIGHT = 4  # sand or salt
_HIDDEN = 5

# The clear look has a sighting's fields, and these two in the place of those that it does not need.
CLOUD_NIR, LEAST_CLOUD = BRIGHTEST_NIR, ROUGHNESS

WATER_CLOUD_NIR, _ICE_CLOUD_NIR = 0.5, 0.27
_SNOW_NDSI = 0.4  # MODIS and SEVIRI
_WARMEST_SNOW = 283.0  # K; of a pixel, with its trees and rocks
_BARE_MARGIN = 0.07
_NEAR = 6  # days within which the weather counts as alike


@inline
def _or(value: Any, otherwise: Any) -> Any:
    return value if value == value else otherwise


@inline
def _shows_ground(days: Array, k: int, ground: float) -> bool:
    """As dark as the window's ρL, and that is not the brightness of lasting snow."""
    darkest = days[k, DARKEST]
    snowless = darkest < 0.4 or days[k, NIR] > days[k, VIS]
    return bool(days[k, KELVIN] > _WARMEST_SNOW or (darkest < ground + _BARE_MARGIN and snowless))


@kernel
def _context(days: Array, k: int, ground: float, steady: float) -> tuple[float, float, bool]:
    """How far below the warmest day nearby; the ground's warming; whether a day repeats it."""
    drop, warming, repeated = 0.0, 0.0, False
    for way in (-1, 1):
        unbroken = True
        for j in range(k + way, min(max(k + way * (_NEAR + 1), -1), len(days)), way):
            colder = days[j, KELVIN] - days[k, KELVIN]
            drop = colder if colder > drop else drop
            if _shows_ground(days, j, ground):
                unbroken = False
                warming = max(warming, _or(days[j, WARMING], 0.0))
            repeated |= (
                unbroken
                and abs(days[j, VIS] - days[k, VIS]) < 0.04 + 0.015 * abs(j - k)
                and not abs(days[j, NIR] - days[k, NIR]) > 0.025
                and not abs(colder) > 8
                and not days[j, ROUGHNESS] > steady
            )
    return drop, warming, repeated


@kernel
def _snow_score(days: Array, k: int, ground: float, steady: float) -> float:
    """Above 0 for snow under a clear sky. Ice cloud shares its NDSI, so no one test decides."""
    vis, nir, kelvin = days[k, VIS], days[k, NIR], days[k, KELVIN]
    ndsi, unrest = (vis - nir) / (vis + nir), _or(days[k, ROUGHNESS] / steady, 1.0)
    if not vis > 0.22 or ndsi < 0.25 or kelvin > _WARMEST_SNOW:
        return -9.0
    if nir != nir and not (kelvin < 276 and unrest <= 1 and vis > min(ground + 0.12, 0.45)):
        return -9.0
    for j in range(len(days)):  # as bright while too warm for snow: salt
        if days[j, KELVIN] > _WARMEST_SNOW + 3 and days[j, DARKEST] > vis - 0.1 < ground + 0.1:
            return -9.0
    drop, ground_warming, repeated = _context(days, k, ground, steady)
    score = 0.7 * repeated - clip(unrest - 1, 0.0, 1.5)
    if kelvin == kelvin:
        score += clip((kelvin - 243) / 10, -2.5, 1.5) - max(drop - 25, 0) / 8
    if k + 1 < len(days) and _shows_ground(days, k + 1, ground) and not kelvin > 263:
        score -= 2.0 if kelvin == kelvin else 0.7  # cold snow is not gone by the next day
    if nir == nir:
        return float(score + clip((0.17 - nir) / 0.05, -3.0, 1.5) + min(ndsi - _SNOW_NDSI, 0) * 10)
    # Low cloud is as bright and as warm, but the sun does not warm its top, and it does not last.
    warming = days[k, WARMING]
    convincing = warming > 0.15 * ground_warming - 2 and (repeated or (warming > 8 and drop < 12))
    return float(score) if convincing else -9.0


@kernel
def _verdict(days: Array, k: int, ground: float, steady: float, may_snow: bool) -> int:
    mapped, has_kelvin = days[k, MAPPED], days[k, KELVIN] == days[k, KELVIN]
    # A map can be a day late, but only both channels together overrule it.
    trusted = (has_kelvin and days[k, NIR] >= 0) if mapped == 0 else (has_kelvin or may_snow)
    if trusted and _snow_score(days, k, ground, steady) > (mapped == 0):
        return SNOW
    # Under a map, dim ground may be a forest's lasting snow; it is bare only if it is dark.
    if _shows_ground(days, k, min(ground, 0.2) if mapped == 1 else ground) or mapped == 0:
        return BARE
    return SNOW if mapped == 1 else _HIDDEN


@inline
def _cloudiness(days: Array, k: int, today: int, steady: float, has_nir: bool) -> Any:
    """Least for the day that best shows today's ground: dark at 1.6 µm, warm, steady, recent."""
    kelvin = _or(days[k, KELVIN], 240.0)
    unrest = clip(_or(days[k, ROUGHNESS] / steady, 1.0) - 0.7, 0.0, 2.0)
    age = 0.02 * (k != today) + 0.015 * abs(k - today) ** 0.5 + 0.008 * max(k - today, 0)
    cost = age + max(240 - kelvin, 0) / 100
    if has_nir:
        cost += _or(days[k, NIR], 0.4) + VIS_WEIGHT * days[k, VIS]
        return cost + 0.015 * unrest - kelvin / 500
    warmed = clip(_or(days[k, WARMING], 0.0) / 10, 0.0, 1.0)
    return cost + 0.8 * days[k, VIS] + 0.1 * unrest - kelvin / 150 - 0.05 * warmed


@kernel
def _state(
    days: Array, today: int, ground: float, steady: float, may_snow: bool
) -> tuple[int, int, int]:
    """Today's state, and the first and last day that can show the same ground."""
    first, last, seen_before, seen_after = today, today, -1, -1
    now = _verdict(days, today, ground, steady, may_snow)
    bare_before = today if now == BARE else -1
    for k in range(today - 1, -1, -1):
        verdict = _verdict(days, k, ground, steady, may_snow)
        if verdict == BARE:
            bare_before = max(bare_before, k)
            break
        first, seen_before = k, k if verdict == SNOW else seen_before
        if now == BARE and seen_before < 0:
            break
        if seen_before >= 0:  # the days before it are only candidates for the clear look
            while first > 0 and not _shows_ground(days, first - 1, min(ground, 0.3)):
                if days[first - 1, MAPPED] == 0:
                    break
                first -= 1
            break
    for k in range(today + 1, len(days)):
        known = now == SNOW or seen_before >= 0 or seen_after >= 0
        if (days[k, MAPPED] == 0 and known) or _shows_ground(days, k, min(ground, 0.3)):
            break
        verdict = _HIDDEN if known else _verdict(days, k, ground, steady, may_snow)
        if verdict == BARE or (now == BARE and verdict != SNOW):
            break
        last, seen_after = k, k if verdict == SNOW else seen_after
    if now == SNOW or (now == _HIDDEN and seen_before >= 0):
        return SNOW, first, last
    if now == _HIDDEN and seen_after >= 0:
        nearer = bare_before < 0 or seen_after - today < today - bare_before
        return SNOW if nearer else MAYBE_SNOW, first, last
    if seen_before >= 0:
        return MAYBE_SNOW, first, today - 1
    return (MAYBE_SNOW, today + 1, last) if seen_after >= 0 else (BARE, bare_before, today)


@kernel
def _clear_look(
    days: Array, today: int, first: int, last: int, steady: float, snow: bool, look: Array
) -> int:
    """Fill in `look` from the clearest of these days, and return that day, or -1."""
    has_nir = False
    best = -1
    least = np.inf
    for k in range(first, last + 1):
        has_nir |= days[k, NIR] < (9 if snow else 0.3)
    for k in range(first, last + 1):
        cost = _cloudiness(days, k, today, steady, has_nir)
        if cost < least:
            best, least = k, cost
    if best < 0:
        return best
    for field in range(FIELDS):
        look[field] = days[best, field]
    if days[best, ROUGHNESS] <= steady:
        look[WARMING] = clip(look[WARMING], 0.0, 25.0 if snow else 50.0)
        look[BRIGHTENING] = clip(look[BRIGHTENING], -2.0, 1.0)
    else:  # cloud has bent the slopes
        look[WARMING], look[BRIGHTENING] = USUAL_WARMING * (1 if snow else 2), 0
    # A whole day a little brighter at 1.6 µm is ice cloud, which gets no brighter however thick.
    plateau = days[today, NIR] > look[NIR] + 0.04 and days[today, KELVIN] != days[today, KELVIN]
    water = clip((days[today, BRIGHTEST_NIR] - 0.32) / 0.1, 0.0, 1.0) if plateau else 1.0
    look[CLOUD_NIR] = _ICE_CLOUD_NIR + water * (WATER_CLOUD_NIR - _ICE_CLOUD_NIR)
    look[LEAST_CLOUD] = clip(days[today, ROUGHNESS] / steady - 1.1, 0.0, 0.8) if snow else 0
    return best


@kernel
def _thawed_ground(days: Array, bare: int, ground: float, steady: float, may_snow: bool) -> bool:
    """Whether there was snow before this bare day."""
    for k in range(bare - 1, -1, -1):
        if days[k, VIS] > days[bare, DARKEST] + 0.15 and (
            _verdict(days, k, ground, steady, may_snow) == SNOW
        ):
            return True
    return False


@kernel
def find_cover(
    history: Array, slots: Array, today: int, bounds: Array, may_snow: Array, looks: Array
) -> Array:
    """Each pixel's state, and in `looks` (field, pixel) its clear look unless it is BARE.

    `history` is (pixel, slot, field), with the days in the order of `slots`. `bounds` holds the
    window's darkest and brightest ρL of the day.
    """
    states = np.zeros(len(history), np.uint8)
    days, look = np.empty((len(slots), FIELDS), np.float32), np.empty(FIELDS, np.float32)
    for p in range(len(history)):
        calmest = np.inf
        for k in range(len(slots)):
            for field in range(FIELDS):
                days[k, field] = history[p, slots[k], field]
            calmest = days[k, ROUGHNESS] if days[k, ROUGHNESS] < calmest else calmest
        ground, steady = bounds[0, p], clip(2.2 * calmest, 0.4, 1.8)
        state, first, last = _state(days, today, ground, steady, may_snow[p])
        stale = state == BARE and first >= 0 and bounds[1, p] > days[first, DARKEST] + 0.2
        if stale and _thawed_ground(days, first, ground, steady, may_snow[p]):
            states[p], looks[DARKEST, p] = THAWED, days[first, DARKEST]
            continue
        if state == BARE and bounds[1, p] > BRIGHT_GROUND:
            state, first, last = BRIGHT, 0, len(days) - 1
        if state == BARE:
            continue
        best = _clear_look(days, today, first, last, steady, state != BRIGHT, look)
        if best < 0:
            continue
        hidden = state != BRIGHT and look[VIS] > 0.5 and (look[NIR] > 0.2 or look[KELVIN] < 238)
        if hidden and _snow_score(days, best, ground, steady) < 0:
            # A map tells of snow that has not been seen yet, so usual snow stands in.
            look[NIR], look[KELVIN] = np.minimum(look[NIR], 0.12), np.maximum(look[KELVIN], 255)
        states[p] = state
        for field in range(FIELDS):
            looks[field, p] = look[field]
    return states
