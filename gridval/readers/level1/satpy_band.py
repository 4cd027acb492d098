"""A channel whose files satpy reads. Each file is put on the grid by its own area."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gridval.geometry.grids import GeostationaryGrid
from gridval.geometry.sun import Sun
from gridval.readers.level1 import satpy_headers as headers
from gridval.readers.level1.areas import indices, north_up, scan_angles
from gridval.readers.level1.band import Band, Pack
from gridval.readers.level1.satpy_handlers import Opened, blame, opened, preloaded, require
from gridval.readers.level1.satpy_names import AHI, FCI, HRIT, NATIVE, File

Indices = NDArray[np.intp]


def scene_grid(source: Opened, channel: str) -> GeostationaryGrid:
    """The grid of the whole scene, from any one of its files."""
    file = source.file
    if file.reader == NATIVE:  # HRV's windows move, so its grid is the whole disk
        source.handler.fill_disk = channel == "HRV" and not source.handler.is_roi()
    runs = [scan_angles(area) for area in source.areas(channel)]
    x, _, projection = runs[0]
    y = np.concatenate([run[1] for run in runs])
    if file.segments > 1:
        if file.reader == FCI:
            first, total = headers.fci_rows(file, channel).start, x.size
        else:
            first, total = (file.segment - 1) * y.size, file.segments * y.size
        y = y[0] + (np.arange(total) - first) * (y[-1] - y[0]) / (y.size - 1)
    return north_up(x, y, projection)


@dataclass(frozen=True, eq=False)
class SatpyBand(Band):
    parts: tuple[File, ...]
    companions: tuple[File, ...]  # HRIT's prologue and epilogue

    def read(self, rows: slice, columns: slice, pack: Pack) -> NDArray[np.uint16]:
        down, across = range(self.grid.y.size)[rows], range(self.grid.x.size)[columns]
        missing = pack(np.full(1, np.nan, np.float32))[0]
        result = np.full((len(down), len(across)), missing, np.uint16)
        scale, companions = self._scale(), preloaded(self.companions)
        for part, _ in self._parts_in(down):
            with opened(part, companions) as source:
                array = source.array(self.channel)
                if array.attrs["units"] != ("K" if self.role == "brightness_temperature" else "%"):
                    raise ValueError(f"its {self.channel} comes in {array.attrs['units']}")
                for first, y, x in self._runs(source, array.shape):
                    ys, xs = _overlap(y, down), _overlap(x, across)
                    if ys and xs:
                        window = array.data[first : first + y.size][ys[0], xs[0]]
                        values = window.compute(scheduler="synchronous")[:: ys[1], :: xs[1]]
                        result[ys[2], xs[2]] = pack(np.asarray(values, np.float32) * scale)
        return result

    def scan_times(self, rows: slice) -> NDArray[np.datetime64]:
        times = np.full(self.grid.y.size, headers.NO_TIME)
        companions = preloaded(self.companions)
        for part, span in self._parts_in(range(times.size)[rows]):
            with blame(part.path):
                if part.scan:  # ABI has only a start and an end, and scans from the north
                    start, end = part.scan
                    seconds = np.linspace(0, (end - start).total_seconds(), times.size)
                    times[:] = headers.after(start, seconds)
                elif part.reader == AHI:
                    times[span] = headers.ahi_times(part.path)
                elif part.reader == FCI:
                    times[span] = headers.fci_times(part, self.channel)[::-1]
                else:
                    with opened(part, companions) as source:
                        array = source.array(self.channel)
                        for first, y, _ in self._runs(source, array.shape):
                            times[y] = array["acq_time"].values[first : first + y.size]
        # Rows without data carry zeros or fill values, which decode to distant dates.
        times[np.abs(times - self.time) > np.timedelta64(1, "h")] = headers.NO_TIME
        return times[rows]

    def _scale(self) -> np.float32:
        if self.role == "brightness_temperature":
            return np.float32(1)
        # satpy applies d² for SEVIRI, FCI and ABI, but not for AHI.
        distance = Sun.at(np.array([self.time])).distance[0] if self.instrument == "AHI" else 1
        return np.float32(distance**2 / 100)

    def _parts_in(self, rows: range) -> Iterator[tuple[File, slice]]:
        """The files that hold any of these rows, and all the rows that each holds."""
        total = self.grid.y.size
        for part in self.parts:
            require(part)
            if part.reader == FCI:
                with blame(part.path):
                    held = headers.fci_rows(part, self.channel)
                start, stop = held.start, held.stop
            else:
                start, stop = (n * total // part.segments for n in (part.segment - 1, part.segment))
            if part.reader in (HRIT, FCI):  # numbered from the south
                start, stop = total - stop, total - start
            if rows and start <= rows[-1] and rows[0] < stop:
                yield part, slice(start, stop)

    def _runs(
        self, source: Opened, shape: tuple[int, ...]
    ) -> Iterator[tuple[int, Indices, Indices]]:
        """For each area of the file: its first row there, and its rows and columns on the grid."""
        areas, first = source.areas(self.channel), 0
        if {(sum(area.height for area in areas), area.width) for area in areas} != {shape}:
            raise ValueError("its image and its header differ in size")
        for area in areas:
            x, y, projection = scan_angles(area)
            if projection[0] != self.grid.longitude:
                raise ValueError(f"it is seen from {projection[0]:g}°E, unlike its scene")
            yield first, indices(y, self.grid.y), indices(x, self.grid.x)
            first += y.size


def _overlap(index: Indices, wanted: range) -> tuple[slice, int, slice] | None:
    """The part of a file's axis to load, the step through it, and where the values go."""
    place, off_step = np.divmod(index - wanted.start, wanted.step)
    (used,) = np.nonzero((place >= 0) & (place < len(wanted)) & (off_step == 0))
    if not used.size:
        return None
    first, last = int(place[used[0]]), int(place[used[-1]])
    step = wanted.step if first <= last else -wanted.step
    return slice(used[0], used[-1] + 1), step, slice(min(first, last), max(first, last) + 1)
