"""One ρL for the whole day, as published (Chen et al., appendix A): `heliosat2` and `rolling`."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from gridval.kernels.reflectance import keep_high_sun
from gridval.retrieval.daylight import Day
from gridval.retrieval.feed import Feed
from gridval.retrieval.ground import Ground, SampleWindow
from gridval.retrieval.recall import Recall
from gridval.store.notes import Arrays

_COS_HIGH_SUN = math.cos(math.radians(75))
_MARGIN = 0.035
_MIN_CLEAR = 10


def grounds(
    feed: Feed, window_of: Callable[[int], tuple[int, int]], rho_high: Callable[[int], float]
) -> Iterator[Ground]:
    """The ground for each day that the feed wants."""
    timeline, view = feed.daylight.timeline, feed.daylight.view
    spans = [timeline.scenes(*window) for window in set(map(window_of, feed.wanted))]
    samples = SampleWindow(view.visible.size, max(span.stop - span.start for span in spans))

    def in_high_sun(day: Day) -> Arrays:
        lit = view.may_be_lit(day.sun, _COS_HIGH_SUN)
        return [keep_high_sun(day.rho[lit], day.sun[lit], view.up, _COS_HIGH_SUN)]

    current = None
    for number in feed.wanted:
        if (window := window_of(number)) != current:
            current = window
            samples.drop_before(window[0])
            # Notes of these samples would be nearly as large as the scenes.
            for day, (rho,) in feed.new_days(*window, in_high_sun, Recall()):
                samples.add(day, rho)
            bound = samples.lower_bound(rho_high(number), margin=_MARGIN)
            low, clear = (part.reshape(1, *view.visible.shape) for part in bound)
        scenes = len(timeline.seconds[timeline.scenes(number, number)])
        nodes, weight = np.zeros((scenes, 2), np.intp), np.zeros(scenes, np.float32)
        yield Ground(low, clear, _MIN_CLEAR, nodes, weight)
