"""The ground column: its layers, its first state, and how any number of them are run and read.

The state of a column is one plain record, so columns can be copied, picked out and stored as any array can. What a
column does depends on its own record and weather alone: not on its neighbours, nor on how the hours are cut up.

By default there are 21 layers of soil down to 6 m, from 5 mm to 0.9 m thick, and four more down to 20 m. Heat takes two
implicit steps an hour. Water takes one, or more where a layer's saturation would change too much.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gisclim.arrays import AnyArray, Field, FloatArray, IntArray, aligned
from gisclim.constants import HOUR, WATER_HEAT_CAPACITY
from gisclim.covers import COVERS, Cover
from gisclim.ground import state
from gisclim.ground.kernel.batch import Scheme
from gisclim.ground.kernel.needles import CAP_THICKNESS
from gisclim.ground.kernel.phases import CAPACITY_LOST, NEEDLE_CAPACITY
from gisclim.ground.kernel.self_check import check_lanes
from gisclim.ground.kernel.snow import FRESH_ALBEDO
from gisclim.ground.kernel.stepping import run_columns
from gisclim.ground.kernel.vectors import LANES
from gisclim.ground.kernel.workspace import lay_out
from gisclim.ground.materials import WILTING, Material, tabulate, thawed_conductivity
from gisclim.weather.air import SCREEN_HEIGHT

MODEL = "column6"
"""For `BlockTask.model`."""
SNOW_BASES = (
    *((0.07, 0.015), (0.18, 0.05), (0.29, 0.12), (0.4, 0.26), (0.5, 0.55)),
    *((0.62, 0.6), (0.77, 0.25), (0.89, 0.09), (0.97, 0.025)),
)
"""Thin at the top for the daily wave, and at the base, which the ground melts."""
_SEEPAGE = 0.1
"""[1/m] As on a slope of 1 in 1 that is 10 m long."""
_DEEP_LAYERS = 3.3
"""While the depth grows by a factor of e."""
_LONGEST_CALL = 1024
"""Intervals: the weather of so many stays in the processor's cache."""


class Forcing(NamedTuple):
    """Means over each interval, as anything that broadcasts to (intervals, columns)."""

    air_temperature: Field
    humidity: Field
    """Relative, over water [0 to 1]."""
    pressure: Field
    wind: Field
    """At 2 m."""
    longwave: Field
    """Of the open sky."""
    shortwave: Field
    """All that arrives on the slope."""
    rain: Field = 0.0
    snowfall: Field = 0.0
    """[m of water a second]"""
    sky_view: Field = 1.0
    noon: Field | AnyArray = False
    """Whether a day ends with the interval, for counting nights."""
    foliage: Field = 1.0
    """From 0, where trees have their winter's area, to 1 for their summer's."""


def layers_to(bases: Sequence[float], fineness: float = 1.0) -> tuple[float, ...]:
    """Thicknesses [m] that grow downwards from the cap, with a boundary at each of `bases`.

    Source: gisclim's own grid, checked against one four times as fine at five stations.
    """
    edges = [0.0, CAP_THICKNESS]
    for base in bases:
        while edges[-1] < base:
            thickness = min(0.006 + 0.4 * edges[-1], 0.3 + 0.12 * edges[-1]) / fineness
            edges.append(base if edges[-1] + 1.5 * thickness > base else edges[-1] + thickness)
    return tuple(np.diff(edges).tolist())


def layers_below(top: float, foot: float) -> tuple[float, ...]:
    """Thicknesses [m] for the ground that only the annual wave reaches.

    Source: gisclim's own grid.
    """
    count = max(round(_DEEP_LAYERS * math.log(foot / top)), foot > top)
    return tuple(np.diff(np.geomspace(top, foot, count + 1)).tolist())


@dataclass(frozen=True)
class Ground:
    """What the columns of a run share."""

    thickness: tuple[float, ...]
    """Of the layers of soil [m]."""
    materials: tuple[Material, ...]
    paper_evaporation: bool = False
    snow_bases: tuple[tuple[float, float], ...] = SNOW_BASES
    """Of all layers of snow but the last. Each is at a share of the depth, but at most so far [m] from the nearer
    end of the pack."""
    interval: float = HOUR
    steps: int = 2
    tolerance: float = 0.1
    deep_layers: int = 0
    """So many of the layers, at the foot, only conduct heat. Water drains away above them."""
    is_seasonal: bool = True
    """Without it the layers' means and the depths of frost are not kept."""

    @property
    def depth(self) -> FloatArray:
        """Of each layer's middle [m]."""
        return np.asarray(np.cumsum(self.thickness) - np.array(self.thickness) / 2)

    @property
    def foot(self) -> float:
        return float(np.sum(self.thickness))

    def column(self, material: int | IntArray, water: Field, cover: Cover = COVERS["bare"]) -> AnyArray:
        """An array of one column at 0 degrees C, insulated and draining freely at its foot.

        Each layer has an index into `materials`, and a water content.
        """
        columns = np.zeros(1, state.state_of(len(self.snow_bases) + 1, len(self.thickness)))
        soil, thickness = columns["soil"], np.array(self.thickness)
        soil["material"], soil["water"] = material, water * thickness
        for index in np.unique(material):
            kind, here = self.materials[index], soil["material"] == index
            by_volume = {
                "pores": kind.porosity,
                "dry_capacity": kind.solid_capacity * (1 - kind.porosity),
                "wilting": kind.water_at(WILTING),
                "field_capacity": kind.field_capacity,
                "freezing_slope": kind.freezing[0],
            }
            for name, value in by_volume.items():
                soil[name] = np.where(here, value * thickness, soil[name])
            soil["freezing_bend"][here], soil["impedance"][here] = kind.freezing[1], kind.impedance
        soil["water"] = np.minimum(soil["water"], soil["pores"])
        columns["bare_albedo"] = columns["albedo"] = cover.albedo
        for name in ("paling", "roughness", "hiding_depth", "block_depth", "bridging"):
            columns[name] = getattr(cover, name)
        for name in ("sward", "flattened", "sunlit", "leaves", "root_depth", "stomata"):
            columns[name] = getattr(cover.plants, name)
        columns["dries"], columns["heaves"] = 1, not (cover.solid or cover.plants.sward)
        columns["wetness"], columns["water_supply"], columns["conductivity_scale"] = state.UNSET, state.UNSET, 1
        if not soil["pores"].any():
            columns["held"], columns["wetness"], columns["glacier"] = 1, 0, cover.solid == "ice"
        columns["seepage"], columns["top_saturation"], columns["foot_saturation"] = _SEEPAGE, 1, state.FREE_DRAINAGE
        columns["snow_albedo"], columns["air_height"] = FRESH_ALBEDO, SCREEN_HEIGHT
        clear_tallies(columns)
        return columns

    def set_temperature(self, columns: AnyArray, temperature: Field) -> None:
        """Give the soil the heat that it has at temperatures that broadcast to (columns, layers).

        Source: the definition of enthalpy, with the freezing curve of `phases.settle_soil`.
        """
        soil = columns["soil"]
        temperature = np.asarray(temperature, np.float32)
        if columns["glacier"].any():
            temperature = np.where(columns["glacier"][:, None] > 0, np.minimum(temperature, 0), temperature)
        frost, water = np.maximum(-temperature, 0), soil["water"]
        ice = soil["freezing_slope"] * frost / (1 + soil["freezing_bend"] * frost) + (water - soil["pores"])
        soil["ice"] = ice = np.clip(ice, 0, water)
        capacity = soil["dry_capacity"] + WATER_HEAT_CAPACITY * water - CAPACITY_LOST * ice
        soil["heat"], soil["temperature"] = capacity * temperature - state.LATENT * ice, temperature
        top = columns["surface_temperature"] = columns["ground_temperature"] = soil["temperature"][:, 0]
        columns["canopy_temperature"], needles = top, columns["needles"]
        needles["temperature"] = np.where(needles["water"] > 0, needles["temperature"], top)
        needles["heat"] = np.where(needles["water"] > 0, needles["heat"], NEEDLE_CAPACITY * top)

    def top_of_soil(self, columns: AnyArray, values: AnyArray) -> FloatArray:
        """From values of all layers, those of the first below any organic top."""
        return np.asarray(values[np.arange(len(columns)), columns["first_soil"].astype(int)])

    def heat_capacity(self, columns: AnyArray) -> FloatArray:
        """[J/m3/K] of the top of the soil, thawed."""
        soil = columns["soil"]
        return self.top_of_soil(columns, (soil["dry_capacity"] + WATER_HEAT_CAPACITY * soil["water"]) / self.thickness)

    def set_heat_capacity(self, columns: AnyArray, capacity: Field) -> None:
        """Of all layers. A soil of little capacity cannot hold much water, so some may go.

        Source: the definition of a mixture's heat capacity.
        """
        soil, wanted = columns["soil"], np.reshape(capacity, (-1, 1)) * self.thickness
        soil["water"] = np.minimum(soil["water"], 0.9 * wanted / WATER_HEAT_CAPACITY)
        soil["dry_capacity"] = wanted - WATER_HEAT_CAPACITY * soil["water"]

    def conductivities(self, columns: AnyArray) -> FloatArray:
        """[W/m/K] of each layer, thawed."""
        soil = columns["soil"]
        own = thawed_conductivity(self.materials, soil["material"], soil["water"] / np.maximum(soil["pores"], 1e-9))
        return np.asarray(own * columns["conductivity_scale"][:, None])

    def conductivity(self, columns: AnyArray) -> FloatArray:
        return self.top_of_soil(columns, self.conductivities(columns))

    def clear_snow(self, columns: AnyArray) -> None:
        """And the needles."""
        for name in ("snow", "needles", "snow_depth", "snow_water", "hoar", "needle_height", "canopy_snow"):
            columns[name] = 0
        columns["snow_albedo"], columns["snow_cover"], columns["most_snow"] = FRESH_ALBEDO, 0, 0

    def _run(self, columns: AnyArray, forcing: Forcing, wanted: IntArray, most_days: int = 0) -> FloatArray:
        """Returns the `wanted` values of the columns' records, shaped (value, interval, column)."""
        check_lanes()
        fields = [np.asarray(values, np.float32) for values in forcing]
        shape = np.broadcast_shapes((1, len(columns)), *(values.shape for values in fields))
        # Never contiguous, thanks to a last axis that repeats, so that one compiled kernel serves every forcing.
        fields = [np.broadcast_to(values[..., None], (*shape, 2)) for values in fields]
        found, running = np.empty((len(wanted), *shape), np.float32), np.ascontiguousarray(columns)
        layers = len(self.thickness)
        sizes = len(self.snow_bases) + 1, layers, layers - self.deep_layers, float(self.interval), self.steps
        scheme = Scheme(*sizes, self.tolerance, self.paper_evaporation, self.is_seasonal, most_days)
        pattern, places = lay_out(self.thickness, self.snow_bases)
        rows, tables = aligned(pattern.shape), tabulate(self.materials)
        rows[...] = pattern
        for first in range(0, shape[0] if len(columns) else 0, _LONGEST_CALL):
            now = tuple(values[first : first + _LONGEST_CALL] for values in fields)
            part = np.empty((len(wanted), *now[0].shape[:2]), np.float32)
            weather = aligned((len(now[0]) + 1, len(now), LANES))
            states = running.view(np.float32).reshape(len(columns), -1)
            run_columns(scheme, tables, rows, weather[1:], weather[0], states, places, now, places[wanted], part)
            found[:, first : first + _LONGEST_CALL] = part
        if running is not columns:
            columns[...] = running
        return found

    def advance(
        self, columns: AnyArray, forcing: Forcing, series: Sequence[str] = (), depths: Sequence[float] | FloatArray = ()
    ) -> dict[str, FloatArray]:
        """Run the columns in place.

        Returns each field named in `series` at the end of each interval, shaped (intervals, columns). With `depths`
        [m] there are also "temperature" and "water", shaped (intervals, depths, columns).
        """
        numbers = np.arange(columns.itemsize // 4, dtype=np.float32).view(columns.dtype)[0]
        wanted = [numbers[name] for name in series]
        if not len(depths):
            return dict(zip(series, self._run(columns, forcing, np.array(wanted, int)), strict=True))
        around, weights = self._layers_around(depths)
        wanted += [*numbers["soil"]["temperature"][around], *numbers["soil"]["water"][around]]
        found = self._run(columns, forcing, np.array(wanted, int))
        temperature, water = np.split(found[len(series) :], 2)
        water /= np.array(self.thickness, np.float32)[around, None, None]
        results = dict(zip(series, found, strict=False))
        results["temperature"], results["water"] = (
            _between(part, weights).swapaxes(0, 1) for part in (temperature, water)
        )
        return results

    def repeat(self, columns: AnyArray, day: Forcing, most_days: int) -> None:
        """Run each column through a day again and again, until its own days repeat. Its tallies then mean nothing."""
        self._run(columns, day, np.zeros(0, int), most_days)

    def _layers_around(self, depths: Sequence[float] | FloatArray) -> tuple[IntArray, FloatArray]:
        """The layers around any of the depths, and the place of each depth among them."""
        position = np.interp(depths, self.depth, np.arange(len(self.thickness)))
        around = np.union1d(np.floor(position), np.ceil(position)).astype(int)
        return around, np.searchsorted(around, np.floor(position)) + position % 1

    def _at(self, values: FloatArray, name: str, depth: float) -> FloatArray:
        """From the layers' temperatures, or their water [m]."""
        by_layer: AnyArray = values / np.array(self.thickness, np.float32) if name == "water" else values
        around, places = self._layers_around([depth])
        return np.asarray(_between(by_layer.T[around], places)[0])

    def now_at(self, columns: AnyArray, name: str, depth: float) -> FloatArray:
        """The "temperature" or the "water" content at a depth [m]."""
        return self._at(columns["soil"][name], name, depth)

    def mean_at(self, columns: AnyArray, name: str, depth: float) -> FloatArray:
        """The same, as a mean since the tallies were cleared."""
        return np.asarray(self._at(columns["soil"][f"{name}_sum"], name, depth) / columns["hours"])

    def totals(self, columns: AnyArray) -> dict[str, FloatArray]:
        """Since the tallies were cleared."""
        frozen, thickness = columns["soil"]["least_frozen"], np.array(self.thickness, np.float32)
        thawed = np.where(frozen > 0, np.cumsum(thickness) - frozen * thickness, np.inf).min(axis=1)
        return {
            "needle_ice_nights": columns["needle_ice_nights"].copy(),
            "summed_heave": 1000 * columns["summed_heave"],
            "freeze_thaw_cycles": columns["freeze_thaw_cycles"].copy(),
            "greatest_frost_depth": columns["greatest_frost_depth"].copy(),
            "snow_days": columns["snow_hours"] / 24,
            "mean_surface_temperature": self.mean_at(columns, "temperature", 0.0),
            "active_layer": np.where(np.isfinite(thawed), np.maximum(thawed, 0), np.nan),
            "night_frost_depth": self.frost_from_the_top(columns),
        }

    def frost_from_the_top(self, columns: AnyArray) -> FloatArray:
        """The deepest that frozen ground has reached without a break [m]. NaN where it is frozen to the foot.

        Source: gisclim's own definition.
        """
        return np.where(columns["frost_from_the_top"] < 0.999 * self.foot, columns["frost_from_the_top"], np.nan)


def _between(values: FloatArray, places: FloatArray) -> FloatArray:
    """Interpolate along the first axis."""
    upper, lower = values[np.floor(places).astype(int)], values[np.ceil(places).astype(int)]
    share = (places % 1).astype(np.float32).reshape(-1, *[1] * (values.ndim - 1))
    return np.asarray(upper + (lower - upper) * share)


def stored(columns: AnyArray, name: str) -> FloatArray:
    """All the "water" [m] in each column, or all the "heat" [J/m2] below its trees."""
    layers = (columns[part][name].sum(axis=1, dtype=float) for part in ("snow", "soil"))
    in_trees = columns["canopy_rain"] + columns["canopy_snow"] if name == "water" else 0
    return np.asarray(sum(layers) + columns["needles"][name] + in_trees)


def clear_tallies(columns: AnyArray) -> None:
    columns["spell_onset"] -= columns["hours"]
    columns["night_heave"] = 0
    for name, value in state.TALLIES.items():
        columns[name] = value
    for name, value in state.LAYER_TALLIES.items():
        columns["soil"][name] = value


def begin_a_part(columns: AnyArray) -> AnyArray:
    """Of a season, whose own tallies go on. Returns the columns as they were, for `end_a_part`."""
    before = state.pick(columns, np.arange(len(columns)))
    columns["greatest_frost_depth"], columns["soil"]["least_frozen"] = 0, 1
    return before


def end_a_part(columns: AnyArray, before: AnyArray) -> AnyArray:
    """A copy of the columns, with the season's tallies of that part alone."""
    part, soil = state.pick(columns, np.arange(len(columns))), columns["soil"]
    for name in state.SUMS:
        part[name] -= before[name]
    for name in ("temperature_sum", "water_sum"):
        part["soil"][name] -= before["soil"][name]
    columns["greatest_frost_depth"] = np.maximum(columns["greatest_frost_depth"], before["greatest_frost_depth"])
    soil["least_frozen"] = np.minimum(soil["least_frozen"], before["soil"]["least_frozen"])
    return part
