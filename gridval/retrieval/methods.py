"""The methods, as the choices in which they differ."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from gridval.retrieval import diurnal, whole_day
from gridval.retrieval.feed import Feed
from gridval.retrieval.ground import Ground
from gridval.retrieval.settings import Settings
from gridval.retrieval.timeline import month_of


@dataclass(frozen=True)
class Method:
    grounds: Callable[
        [Feed, Callable[[int], tuple[int, int]], Callable[[int], float]], Iterator[Ground]
    ]
    # ρH is this quantile of ρ, and at least the floor for the correction in use.
    quantile: float
    floors: dict[str, float] | None = None
    # By calendar month and from all samples; otherwise by moving window, ρH from a sample.
    monthly: bool = False
    # Days that the method looks at beyond its window.
    further_before: int = 0
    further_after: int = 0
    fewest_days: int = 1

    def window(self, settings: Settings, day: int) -> tuple[int, int]:
        if self.monthly:
            return month_of(day)
        return day - settings.days_before, day + settings.days_after


METHODS = {
    "heliosat2": Method(whole_day.grounds, quantile=0.95, monthly=True),
    "rolling": Method(whole_day.grounds, quantile=0.95),
    "diurnal": Method(
        diurnal.grounds,
        quantile=0.99,
        floors={"cosine": 0.75, "path": 1.0},
        further_before=diurnal.REFERENCE_BEFORE,
        further_after=diurnal.REFERENCE_AFTER,
        fewest_days=3,
    ),
}
