"""ρL by time of day, from a moving window: the `diurnal` method. docs/methods.md has the reasons."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from gridval.kernels import diurnal as kernels
from gridval.kernels.codes import NO_RHO, PER_UNIT
from gridval.kernels.jit import Array
from gridval.retrieval.daylight import Day
from gridval.retrieval.feed import Feed
from gridval.retrieval.ground import Ground, SampleWindow
from gridval.retrieval.timeline import SECONDS_PER_DAY, Timeline

BINS = 24
_EMPTY = BINS
_BIN_SECONDS = SECONDS_PER_DAY // BINS
_SHRINKING_MARGIN = 0.04
_MIN_CLEAR = 3
_MOST_STEP = int(0.06 * PER_UNIT)  # from one bin to the next, where clear samples are few

# The ρL of every fifth day, this far back and ahead, shows what is ground under a long cloud.
_REFERENCE_EVERY = 5
REFERENCE_BEFORE, REFERENCE_AFTER = 45, 15
_ALLOWED_RISE = np.array([0.08, 0.02, 0.35], np.float32)

Window = Callable[[int], tuple[int, int]]


@dataclass(frozen=True)
class _Estimate:
    """ρL from the window around a day, as (node, pixel).

    Only the bins that have samples get a node. One more, which is empty, stands for all the rest.
    """

    day: int
    bins: Array
    low: Array
    clear: Array


def grounds(feed: Feed, window_of: Window, rho_high: Callable[[int], float]) -> Iterator[Ground]:
    """The ground for each day that the feed wants."""
    timeline, shape = feed.daylight.timeline, feed.daylight.view.visible.shape
    first = max(feed.wanted[0] - REFERENCE_BEFORE, timeline.days[0])
    last = min(feed.wanted[-1] + REFERENCE_AFTER, timeline.days[-1])
    reference_days = {day for day in range(first, last + 1) if day % _REFERENCE_EVERY == 0}
    wanted = set(feed.wanted)
    days = deque(sorted(reference_days | wanted))
    estimates = _estimates(feed, list(days), window_of, rho_high)
    pending: deque[_Estimate] = deque()
    references = _References(shape[0] * shape[1])
    for number in feed.wanted:
        while days and days[0] <= number + REFERENCE_AFTER:
            day, estimate = days.popleft(), next(estimates)
            if day in reference_days:
                references.add(estimate)
            if day in wanted:
                pending.append(estimate)
        estimate = pending.popleft()
        low, clear = estimate.low.copy(), estimate.clear
        darkest = references.darkest_since(number - REFERENCE_BEFORE)
        kernels.reject_cloud(low, clear, darkest, estimate.bins, rho_high(number), _ALLOWED_RISE)
        nodes, weight = _interpolation(timeline, number, window_of(number), estimate.bins)
        yield Ground(low.reshape(-1, *shape), clear.reshape(-1, *shape), _MIN_CLEAR, nodes, weight)


def _estimates(
    feed: Feed, days: list[int], window_of: Window, rho_high: Callable[[int], float]
) -> Iterator[_Estimate]:
    timeline, pixels = feed.daylight.timeline, feed.daylight.view.visible.size
    first, last = window_of(days[0])
    windows = [SampleWindow(pixels, last - first + 1) for _ in range(BINS)]
    for number in days:
        first, last = window_of(number)
        for window in windows:
            window.drop_before(first)
        for day in feed.new_days(first, last):
            for index, mean in _bin_means(timeline, day):
                windows[index].add(day.number, mean)
        bins = np.array([*(index for index in range(BINS) if len(windows[index])), _EMPTY])
        low, clear = np.empty((2, len(bins), pixels), np.uint16)
        low[-1], clear[-1] = NO_RHO, 0
        for node, index in enumerate(bins[:-1]):
            low[node], clear[node] = windows[index].lower_bound(
                rho_high(number), shrinking_margin=_SHRINKING_MARGIN
            )
        neighbours = _node_of(bins, bins[:, None] + (-1, 1))
        low = kernels.median_of_neighbours(low, neighbours)
        for _ in range(2):
            low = kernels.limit_to_neighbours(low, clear, neighbours, _MIN_CLEAR, _MOST_STEP)
        yield _Estimate(number, bins, low, clear)


class _References:
    def __init__(self, pixels: int) -> None:
        self._estimates: deque[_Estimate] = deque()
        self._darkest = np.full((BINS + 1, pixels), NO_RHO)

    def add(self, estimate: _Estimate) -> None:
        self._estimates.append(estimate)
        self._darken(estimate)

    def darkest_since(self, day: int) -> Array:
        if self._estimates and self._estimates[0].day < day:
            self._estimates = deque(e for e in self._estimates if e.day >= day)
            self._darkest[:] = NO_RHO
            for estimate in self._estimates:
                self._darken(estimate)
        return self._darkest

    def _darken(self, estimate: _Estimate) -> None:
        for index, low in zip(estimate.bins, estimate.low, strict=True):
            np.minimum(self._darkest[index], low, out=self._darkest[index])


def _bin_and_time_of_day(seconds: Array) -> tuple[Array, Array]:
    time_of_day = seconds % SECONDS_PER_DAY
    return (time_of_day // _BIN_SECONDS).astype(np.intp), time_of_day


def _bin_means(timeline: Timeline, day: Day) -> Iterator[tuple[int, Array]]:
    bins, _ = _bin_and_time_of_day(timeline.seconds[day.scenes])
    edges = np.searchsorted(bins, np.arange(BINS + 1)).tolist()
    for index in range(BINS):
        if len(rho := day.rho[edges[index] : edges[index + 1]]):
            yield index, kernels.mean_sample(rho.reshape(len(rho), -1))


def _node_of(bins: Array, wanted: Array) -> Array:
    node = np.full(BINS + 1, len(bins) - 1)
    node[bins] = np.arange(len(bins))
    return node[wanted % BINS]


def _interpolation(
    timeline: Timeline, day: int, window: tuple[int, int], bins: Array
) -> tuple[Array, Array]:
    """A node stands at the mean time of its bin's scenes, so any schedule of scans is centred."""
    index, time_of_day = _bin_and_time_of_day(timeline.seconds[timeline.scenes(*window)])
    off_centre = time_of_day - (index + 0.5) * _BIN_SECONDS
    shift = np.bincount(index, off_centre, BINS) / np.maximum(np.bincount(index, None, BINS), 1)

    def node_time(index: Array) -> Array:
        return (index + 0.5) * _BIN_SECONDS + shift[index % BINS]

    own, time_of_day = _bin_and_time_of_day(timeline.seconds[timeline.scenes(day, day)])
    other = np.where(time_of_day < node_time(own), own - 1, own + 1)
    weight = (time_of_day - node_time(own)) / (node_time(other) - node_time(own))
    return _node_of(bins, np.stack([own, other], axis=1)), weight.astype(np.float32)
