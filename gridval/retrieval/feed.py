"""The days of one block in order, each read once, for the window and then for the output."""

from collections import deque
from collections.abc import Iterator
from functools import cached_property

from gridval.retrieval.daylight import Day, Daylight
from gridval.retrieval.infrared import Infrared


class Feed:
    def __init__(self, daylight: Daylight, wanted: list[int], days_ahead: int) -> None:
        self.days_ahead = days_ahead  # how far beyond its window a method may look
        self.daylight, self.wanted = daylight, wanted
        self.waiting: deque[Day] = deque()  # wanted days that the window has already passed
        self._read_through = daylight.timeline.days[0] - 1

    @cached_property
    def infrared(self) -> Infrared:
        return Infrared(self.daylight)

    def peek(self, number: int) -> Day:
        """A day out of turn. It is read again unless it waits."""
        waiting = (day for day in self.waiting if day.number == number)
        return next(waiting, None) or self.daylight.read(number)

    def new_days(self, first: int, last: int) -> Iterator[Day]:
        """Those from `first` to `last` that no earlier call has given."""
        start = max(first, self._read_through + 1)
        self._read_through = max(last, self._read_through)
        for number in self.daylight.timeline.days_between(start, last):
            day = self.daylight.read(number)
            if self.wanted[0] <= number <= self.wanted[-1]:
                self.waiting.append(day)
            yield day
