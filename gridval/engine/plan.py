"""What a gridded command hands to the engine."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from numpy.typing import NDArray

from gridval.engine.workers import Workers
from gridval.store.layout import Layout

Slab = dict[str, NDArray[Any]]


class Block(NamedTuple):
    """One tile over a run of time steps."""

    steps: slice
    rows: slice
    columns: slice

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(part.stop - part.start for part in self)


class Plan(ABC):
    """A recipe for any block of a result. A value must not depend on the block that it is in.

    Work has two stages. The surveys gather what all blocks share; then each block is computed.
    """

    layout: Layout
    inputs: tuple[str, ...] = ()
    # The work of starting a run, as the number of time steps that would cost as much.
    run_up: int = 0

    def surveys(self) -> Sequence[Callable[[], Any]]:
        return ()

    def conclude(self, findings: list[Any]) -> Any:
        """What the blocks share, from the results of the surveys in their order."""
        return None

    @abstractmethod
    def compute(self, block: Block, shared: Any, names: Sequence[str]) -> Iterator[Slab]:
        """The named fields, packed, in slabs of consecutive steps; none if the block is empty."""

    @abstractmethod
    def coordinate(self, name: str, block: Block, shared: Any) -> NDArray[Any]:
        """One of the layout's coordinates, packed, over those axes of the block that it has."""


class GrowingPlan(Plan):
    """A plan that adds to its store where one exists, and so does its own writing."""

    @abstractmethod
    def grow(
        self, layout: Layout, path: Path, overwrite: bool, workers: Workers, progress: bool | None
    ) -> dict[str, Any]:
        """Returns a summary of what was written."""
