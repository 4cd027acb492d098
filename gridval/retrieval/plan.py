"""A retrieval as a plan for the engine."""

import copy
import dataclasses
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, Self

import numpy as np

from gridval.engine.plan import Block, Plan, Slab
from gridval.engine.tiles import choose_chunks, choose_tile
from gridval.geometry.terrain import Window, widen, within
from gridval.kernels.jit import Array
from gridval.readers.atmosphere.open import Atmosphere
from gridval.readers.cube import Cube
from gridval.readers.elevation.model import Elevation
from gridval.readers.frame import SCAN_TIME, inherit, time_coordinate
from gridval.readers.period import Period
from gridval.readers.products.sources import Sources
from gridval.retrieval import terrain
from gridval.retrieval.air import Air
from gridval.retrieval.checks import check_cube, sunlit_share, warn_of_slow_chunks
from gridval.retrieval.daylight import Daylight
from gridval.retrieval.feed import Feed
from gridval.retrieval.methods import METHODS
from gridval.retrieval.outputs import Outputs, judge, pack_rho_high, with_neighbours
from gridval.retrieval.parallax import Parallax, Shadows
from gridval.retrieval.settings import Settings
from gridval.retrieval.snow import Snow
from gridval.retrieval.terrain import Terrain
from gridval.retrieval.terrain_checks import check_voids
from gridval.retrieval.time_of_day import Bins
from gridval.retrieval.timeline import Timeline
from gridval.retrieval.upper_bound import RhoHigh, UpperBound
from gridval.retrieval.variables import FIELDS, REGIONAL_RHO_HIGH
from gridval.store.folder import Folder
from gridval.store.layout import Layout
from gridval.store.provenance import describe
from gridval.store.signature import Signer, digest

# Three channels then fit the usual tile; half a tile would decompress each chunk twice.
_TILE_MEMORY = 1.25e9


class Retrieval(Plan):
    """The steps of its blocks count from the start of the period; scenes from that of the cube."""

    def __init__(
        self,
        cube: Cube,
        settings: Settings,
        tile_size: int | None = None,
        period: Period = Period(),  # noqa: B008
        elevation: Elevation | None = None,
        snow: Sources | None = None,
        atmosphere: Atmosphere | None = None,
    ) -> None:
        self.cube, self.settings = cube, settings
        self.method = METHODS[settings.method]
        self.timeline = Timeline(cube.times)
        check_cube(cube, self.timeline, settings, self.method)
        self._period = period.steps(cube.times, cube.name)
        reach = self._reach(slice(0, len(cube.times[self._period])))
        self._upper_bound = UpperBound(cube, self.timeline, settings, self.method).within(*reach)
        self.terrain = Terrain(elevation, cube) if elevation else None
        self.parallax = Parallax(cube) if settings.parallax else None
        self.inputs = (
            cube.location,
            *([elevation.location, *elevation.sidecars] if elevation else []),
        )
        self.bytes_per_pixel = self._bytes_per_pixel() + self._bytes_for_geometry()
        self.snow = Snow(cube, settings, self.method, snow, self.timeline.day_of[self._period])
        self._lasting_inputs = self.inputs[1:]  # they bear on every step alike
        self.inputs += self.snow.maps.locations if self.snow.maps else ()
        self.bytes_per_pixel += self.snow.bytes_per_pixel(self.timeline.usual_per_day)
        self.air = (
            Air(atmosphere, cube, self.timeline, self._period, settings.is_trailing)
            if atmosphere
            else None
        )
        if self.air:
            self.inputs += tuple(location for location, _ in self.air.files)
            self.bytes_per_pixel += self.air.bytes_per_pixel
        # Days that are only read, for the window, cost about half as much as whole ones.
        extra_days = settings.window + self.method.further_before + self._days_ahead
        self.run_up = extra_days * self.timeline.usual_per_day // 2
        self.layout = self._layout(tile_size)

    def fingerprints(self, parts: list[slice], signer: Signer) -> list[str] | None:
        if (scenes := self.cube.scene_digests(signer)) is None:
            return None
        if not all(isinstance(source, str) for source in self.inputs):
            return None
        others = [signer.of_locations(self._lasting_inputs)] if self._lasting_inputs else []
        own = [digest(scenes[self.timeline.scenes(*self._reach(part))], *others) for part in parts]
        if self.air:
            air = self.air.digests([self._scenes(part) for part in parts], signer)
            own = [digest(*both) for both in zip(own, air, strict=True)]
        if not self.snow.maps:
            return own
        maps = self.snow.maps.fingerprints([self._reach(part) for part in parts], signer)
        return maps and [digest(*both) for both in zip(own, maps, strict=True)]

    def narrowed(self, steps: slice, store: Folder) -> Self:
        narrow = copy.copy(self)
        narrow._upper_bound = self._upper_bound.within(*self._reach(steps))
        return narrow

    def surveys(self) -> Sequence[Callable[[], Any]]:
        return [*(self.terrain.surveys() if self.terrain else ()), *self._upper_bound.surveys()]

    def conclude(self, findings: list[Any]) -> RhoHigh:
        if self.terrain:
            count = len(self.terrain.surveys())
            check_voids(self.terrain.model, findings[:count])
            findings = findings[count:]
        return self._upper_bound.conclude(findings)

    def compute(self, block: Block, shared: RhoHigh, names: Sequence[str]) -> Iterator[Slab]:
        timeline, steps = self.timeline, self._scenes(block.steps)
        window, tile = self._with_halo(block)
        land = self.terrain.land(window) if self.terrain else None
        daylight = Daylight(self.cube, timeline, *window, self.settings.correction, land)
        if not daylight.view.visible.any():
            return
        first, last = timeline.day_of[[steps.start, steps.stop - 1]].tolist()
        feed = Feed(daylight, timeline.days_between(*self._judged(block.steps)), self._days_ahead)
        grounds = self.method.grounds(feed, partial(self.method.window, self.settings), shared)
        grounds = self.snow.lay_over(feed, grounds)
        judged = (
            judge(daylight, feed.waiting.popleft(), ground, shared(number))
            for number, ground in zip(feed.wanted, grounds, strict=True)
        )
        if self.parallax:
            cast = Shadows(daylight, self.parallax.most).cast
            judged = (dataclasses.replace(one, nu=cast(one.day, one.nu)) for one in judged)
        outputs = Outputs(daylight, names, self.settings.kappa, self.air)
        for before, today, after in with_neighbours(judged):
            if first <= today.day.number <= last:
                start = timeline.scenes(today.day.number, today.day.number).start
                inside = slice(max(steps.start - start, 0), steps.stop - start)
                slab = outputs.slab(before, today, None if self.settings.is_trailing else after)
                yield {name: values[inside, *tile] for name, values in slab.items()}

    def coordinate(self, name: str, block: Block, shared: RhoHigh) -> Array:
        scenes = self._scenes(block.steps)
        if name == "regional_rho_high":
            return pack_rho_high(shared.codes[self.timeline.day_of[scenes] - shared.first_day])
        if name == "scan_time":
            delay = self.cube.scan_delay(scenes, block.rows)
            milliseconds = np.rint((self.timeline.seconds[scenes, None] + delay) * 1000)
            return np.broadcast_to(milliseconds.astype(np.int64), block.shape[:2])
        if self.terrain and name in terrain.COORDINATES:
            window, tile = self._with_halo(block)
            return getattr(self.terrain.land(window), name)[tile]
        lat, lon = self.cube.axes.grid.positions(block.rows, block.columns)
        return lat if self.layout.coordinates[name].attrs["standard_name"] == "latitude" else lon

    @property
    def _days_ahead(self) -> int:
        return self.method.days_ahead(self.settings)

    def _with_halo(self, block: Block) -> tuple[Window, Window]:
        """The pixels that bear on a block, and where its own lie among them."""
        own = block.rows, block.columns
        window = widen(own, self.parallax.halo if self.parallax else 0, self.cube.shape[1:])
        return window, within(own, window)

    def _scenes(self, steps: slice) -> slice:
        return slice(self._period.start + steps.start, self._period.start + steps.stop)

    def _judged(self, steps: slice) -> tuple[int, int]:
        """Low sun near midnight UTC may take its cloud index from the day before or after."""
        first, last = self.timeline.day_of[self._scenes(steps)][[0, -1]].tolist()
        return first - 1, last + (not self.settings.is_trailing)

    def _reach(self, steps: slice) -> tuple[int, int]:
        """The first and last day whose scenes bear on these steps."""
        (first, last), window = self._judged(steps), partial(self.method.window, self.settings)
        return window(first - self.method.further_before)[0], window(last + self._days_ahead)[1]

    def _layout(self, tile_size: int | None) -> Layout:
        cube, dims = self.cube, self.cube.axes.dims
        if tile_size:
            tile = min(tile_size, cube.shape[1]), min(tile_size, cube.shape[2])
        else:
            stored = cube.stored_chunks[1:]
            tile = choose_tile(cube.shape[1:], stored, self.bytes_per_pixel, _TILE_MEMORY)
            if self.parallax:
                tile = self.parallax.fit(tile, self.bytes_per_pixel)
            warn_of_slow_chunks(cube, tile)
        if self.parallax:
            self.bytes_per_pixel *= self.parallax.growth(tile)
        frame, coordinates = inherit(cube.dataset, cube.axes)
        times = cube.times[self._period]
        frame = frame.assign_coords({dims[0]: time_coordinate(dims[0], times)})
        frame.attrs |= {"satellite_longitude": cube.satellite_longitude} | self._provenance()
        coordinates["regional_rho_high"] = REGIONAL_RHO_HIGH
        if self.terrain:
            coordinates |= terrain.COORDINATES
        if cube.scan_time is not None:
            coordinates["scan_time"] = SCAN_TIME
        mapping = {"grid_mapping": cube.axes.mapping} if cube.axes.mapping else {}
        fields = {}
        for name in self.settings.variables:
            attrs = FIELDS[name].attrs | mapping
            if "cell_methods" in attrs:
                attrs["cell_methods"] = f"{dims[0]}: point"
            fields[name] = dataclasses.replace(FIELDS[name], attrs=attrs)
        chunks = choose_chunks(len(times), self.timeline.usual_per_day, tile)
        return Layout(dims, (len(times), *cube.shape[1:]), chunks, frame, fields, coordinates)

    def _bytes_per_pixel(self) -> float:
        """The days that wait hold only the scenes that have sun somewhere in the cube."""
        settings, method = self.settings, self.method
        window = 31 if method.monthly else settings.window
        waiting = window if method.monthly else settings.days_after + self._days_ahead
        days = len(self.timeline.days)
        held = min(waiting, days) * sunlit_share(self.cube, self.timeline)
        scenes = (held + 10 + 3 * len(settings.variables)) * self.timeline.usual_per_day
        if method.further_after:
            return 2 * (scenes + Bins(self.timeline).count * (window + 2 * self._days_ahead + 15))
        return 2 * (scenes + min(window, days) * self.timeline.usual_per_day)

    def _bytes_for_geometry(self) -> float:
        """Each holds a day or so of scenes more: moved ones, shadows, or the thermal channel."""
        day = self.timeline.usual_per_day
        on_land = terrain.BYTES_PER_PIXEL + 3 * day if self.terrain else 0
        return on_land + (10 * day if self.parallax else 0)

    def _provenance(self) -> dict[str, Any]:
        cube = self.cube
        settings = dataclasses.asdict(self.settings) | {
            "clear_sky": "rest2" if self.air else "esra",
            "sun_normalized": int(cube.sun_normalized),
        }
        start, end = np.datetime_as_string(cube.times[[0, -1]], "s").tolist()
        source = {"name": cube.name, "shape": cube.shape, "start": start, "end": end}
        title = "Surface solar irradiance from geostationary imagery"
        simulated = " (SIMULATED scenes)" if "simulated" in cube.dataset.attrs else ""
        sources = [source]
        if self.terrain:
            settings["terrain"] = True
            sources.append({"name": self.terrain.model.name, "role": "elevation"})
        if self.snow.sources:
            settings["snow"] = self.snow.sources
        if self.snow.maps:
            sources.append(self.snow.maps.provenance())
        sources += self.air.provenance() if self.air else []
        return describe("retrieve", title + simulated, settings, sources)
