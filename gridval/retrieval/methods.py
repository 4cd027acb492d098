"""The methods, as the choices in which they differ."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from gridval.retrieval import diurnal, whole_day
from gridval.retrieval.feed import Feed
from gridval.retrieval.ground import Ground
from gridval.retrieval.settings import Settings
from gridval.retrieval.timeline import month_of


@dataclass(frozen=True)
class BrightestClouds:
    """ρH is this quantile of ρ under a sun above this zenith angle, and at least the floor."""

    quantile: float
    max_zenith: float = 80
    floor: float | None = None


@dataclass(frozen=True)
class Method:
    grounds: Callable[
        [Feed, Callable[[int], tuple[int, int]], Callable[[int], float]], Iterator[Ground]
    ]
    clouds: dict[str, BrightestClouds]  # for each correction
    # By calendar month and from all samples; otherwise by moving window, ρH from a sample.
    monthly: bool = False
    # Days that the method looks at beyond its window.
    further_before: int = 0
    further_after: int = 0
    fewest_days: int = 1

    def days_ahead(self, settings: Settings) -> int:
        """How far it looks beyond the window's end."""
        return 0 if settings.is_trailing else self.further_after

    def window(self, settings: Settings, day: int) -> tuple[int, int]:
        if self.monthly:
            return month_of(day)
        return day - settings.days_before, day + settings.days_after


_PUBLISHED = dict.fromkeys(("cosine", "path"), BrightestClouds(0.95))

METHODS = {
    "heliosat2": Method(whole_day.grounds, _PUBLISHED, monthly=True),
    "rolling": Method(whole_day.grounds, _PUBLISHED),
    "diurnal": Method(
        diurnal.grounds,
        # The path correction brightens clouds steeply towards low sun.
        {"cosine": BrightestClouds(0.99, 80, 0.75), "path": BrightestClouds(0.99, 70, 1.0)},
        further_before=diurnal.REFERENCE_BEFORE,
        further_after=diurnal.REFERENCE_AFTER,
        fewest_days=3,
    ),
}
