"""ρL from an age-weighted clear-sky composite of the last days: the HelioMont-like method."""

from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from gridval.kernels import composite
from gridval.kernels.diurnal import mean_sample
from gridval.kernels.jit import Array
from gridval.retrieval.daylight import Day
from gridval.retrieval.diurnal import Window
from gridval.retrieval.feed import Feed
from gridval.retrieval.ground import Ground
from gridval.retrieval.infrared import Bands
from gridval.retrieval.time_of_day import Bins

MOST_DAYS = 10  # Vuilleumier et al. 2020
_HALF_LIFE = 3.0  # days
_MIN_CLEAR = 2

# For each bin of the day: the mean and the spread of ρ, and the two infrared means, by pixel.
Contribution = dict[int, tuple[Array, Array, Array, Array]]


def contribution_of(day: Day, bands: Bands, bins: Bins) -> Contribution:
    """It depends on this day alone."""
    found = {}
    for index, scenes in bins.split(day.scenes):
        rho, nir, thermal = (
            values[scenes].reshape(-1, day.rho[0].size)
            for values in (day.rho, bands.nir, bands.thermal)
        )
        means = composite.mean_byte(nir), composite.mean_byte(thermal)
        found[index] = mean_sample(rho)[0], composite.spread(rho), *means
    return found


def grounds(feed: Feed, window_of: Window, _: Callable[[int], float]) -> Iterator[Ground]:
    """The ground for each day that the feed wants."""
    view, bins = feed.daylight.view, Bins(feed.daylight.timeline)
    vectors = view.up.reshape(3, -1), view.to_satellite.reshape(3, -1)
    held: deque[tuple[int, Contribution]] = deque()
    for number in feed.wanted:
        first, last = window_of(number)
        while held and held[0][0] < first:
            held.popleft()
        for day in feed.new_days(first, last):
            held.append((day.number, contribution_of(day, feed.infrared.read(day), bins)))
        used = np.array([*sorted({index for _, found in held for index in found}), bins.count])
        level, clear = np.zeros((2, len(used), view.visible.size), np.float32)
        level[-1] = np.nan
        for node, index in enumerate(used[:-1].tolist()):
            ages = np.array([number - other for other, found in held if index in found])
            record = map(np.stack, zip(*(f[index] for _, f in held if index in f), strict=True))
            weights = (0.5 ** (ages / _HALF_LIFE)).astype(np.float32)
            composite.composite(*record, weights, level[node], clear[node])
        low = composite.fit_day(level, clear, bins.sun(number, used), *vectors)
        shape = len(used), *view.visible.shape
        counts = np.rint(clear).astype(np.uint16).reshape(shape)
        nodes, weight = bins.interpolation(number, (first, last), used)
        yield Ground(low.reshape(shape), counts, _MIN_CLEAR, nodes, weight)
