"""What the sites' columns are made of: their layers, soils and covers, and their first state."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gisclim.arrays import AnyArray, Field, FloatArray, IntArray
from gisclim.constants import HOUR
from gisclim.covers import COVER_NAMES, COVERS
from gisclim.ground import state
from gisclim.ground.column import Ground
from gisclim.ground.kinds import ENDLESS_SUPPLY, MATERIALS, SOILS
from gisclim.simulation.stands import is_forest, plant_trees, stand_of

AS_SET = -1
"""In place of an index into `SOILS` or `COVERS`: the substrate's own."""
MORMOIRON_WATER, MORMOIRON_FOOT_TEMPERATURE = 0.30, 14.0
_FOREST, _ROCK, _GLACIER = map(COVER_NAMES.index, ("forest", "rock", "glacier"))
_WINTER_SHARES = np.array([cover.winter_share for cover in COVERS.values()])
_IS_TENDED = np.array([cover.plants.is_tended for cover in COVERS.values()])
_ORGANIC_DEPTHS = np.array([cover.plants.organic_depth for cover in COVERS.values()])


@dataclass(frozen=True)
class Substrate:
    ground: Ground
    horizons: tuple[tuple[str, float], ...]
    """Soils from the top down, each with the depth of its base [m]."""
    cover: str = "bare"
    fields: Mapping[str, float] = field(default_factory=dict)
    """What the user gives for all sites, in place of the soil's or the cover's own."""
    initial_temperature: float | None = None
    initial_water: float | None = None
    rock_slope: float = 90.0
    insulation: float = 1.0
    """A factor on the resistance of the plants' mat."""

    def numbers(self, column: AnyArray | None = None) -> dict[str, float]:
        """Of the top of the soil, thawed: in one column, or else in a fresh one."""
        columns = self.start(1.0) if column is None else column
        water, pores = (self.ground.top_of_soil(columns, columns["soil"][name]) for name in ("water", "pores"))
        found = {
            "albedo": columns["bare_albedo"],
            "roughness": columns["roughness"],
            "wetness": columns["wetness"] if columns["wetness"] >= 0 else water / pores,
            "conductivity": self.ground.conductivity(columns),
            "heat_capacity": self.ground.heat_capacity(columns),
        }
        found["diffusivity"] = found["conductivity"] / found["heat_capacity"]
        return {name: float(f"{value.item():.6g}") for name, value in found.items()}

    def _own(self, cover: IntArray | int) -> IntArray:
        return np.where(np.equal(cover, AS_SET), COVER_NAMES.index(self.cover), cover)

    def covers_on(self, slope: Field, cover: IntArray | int, fields: Mapping[str, Field]) -> IntArray:
        """Steep ground is rock, and where no map names a cover, ground with enough trees is forest."""
        own = self._own(cover)
        is_wooded = np.equal(cover, AS_SET) & is_forest(fields) & (_WINTER_SHARES[own] == 0)
        is_rock = np.greater(slope, self.rock_slope) & (own != _GLACIER)
        return np.select([is_rock, is_wooded], [_ROCK, _FOREST], own)

    def stand(self, cover: IntArray | int, own: Mapping[str, Field] = {}) -> dict[str, FloatArray]:
        """The trees of sites with their `own` fields. All is 0 where there are none."""
        return stand_of(_WINTER_SHARES[self._own(cover)], {**self.fields, **own})

    @cached_property
    def _patterns(self) -> dict[tuple[int, int, int], AnyArray]:
        return {}

    def _pattern(self, soil: int, cover: int, organic_layers: int) -> AnyArray:
        """One column of a soil and a cover, at 0 degrees C."""
        if (key := (soil, cover, organic_layers)) in self._patterns:
            return self._patterns[key]
        ground, covering = self.ground, COVERS[COVER_NAMES[cover]]
        horizons = self.horizons if soil == AS_SET else ((list(SOILS)[soil], ground.foot),)
        soils, is_mormoiron = [SOILS[name] for name, _ in horizons], horizons[-1][0] == "mormoiron-lower"
        horizon = np.searchsorted([base for _, base in horizons[:-1]], ground.depth)
        names, water = (np.array(part, object)[horizon] for part in zip(*(kind[:2] for kind in soils), strict=True))
        if soils[0].endless or MATERIALS[names[0]].porosity > MATERIALS["humus"].porosity:
            organic_layers = 0
        water[:] = self.initial_water or (MORMOIRON_WATER if is_mormoiron else water)
        if covering.solid or organic_layers:
            name, layers = (covering.solid, slice(None)) if covering.solid else ("humus", slice(organic_layers))
            names[layers], water[layers] = name, self.initial_water or MATERIALS[name].field_capacity
        columns = ground.column(np.array([*map(list(MATERIALS).index, names)]), water.astype(float), covering)
        columns["first_soil"] = organic_layers
        for name in ("sward", "flattened"):
            columns[name] *= self.insulation
        if soils[0].is_of_a_paper:
            columns["dries"] = columns["paling"] = 0
        if soils[0].endless and not covering.solid:
            columns["held"], columns["wetness"], columns["water_supply"] = 1, 1, ENDLESS_SUPPLY
            columns["roughness"] = max(soils[0].roughness, covering.roughness)
        if is_mormoiron and not covering.solid:
            columns["foot_temperature"], columns["foot_contact"] = MORMOIRON_FOOT_TEMPERATURE, state.FULL_CONTACT
            columns["foot_saturation"] = MORMOIRON_WATER / MATERIALS[horizons[-1][0]].porosity
        return self._patterns.setdefault(key, columns)

    def _apply_fields(self, columns: AnyArray, given: Mapping[str, Field]) -> None:
        """To columns of soil."""
        ground, is_endless = self.ground, columns["wetness"] >= 0
        if "wetness" in given:
            columns["wetness"] = np.where(is_endless, given["wetness"], state.UNSET)
            soil, wetness = columns["soil"], np.reshape(given["wetness"], (-1, 1))
            soil["water"] = np.where(is_endless[:, None], soil["water"], wetness * soil["pores"])
        if "heat_capacity" in given:
            # Outcalt gives his soil's diffusivity, and the conductivity follows from it.
            ratio = given["heat_capacity"] / ground.heat_capacity(columns)
            columns["conductivity_scale"] = np.where(is_endless, ratio, 1)
            ground.set_heat_capacity(columns, given["heat_capacity"])
        if "conductivity" in given:
            columns["conductivity_scale"] *= given["conductivity"] / ground.conductivity(columns)
        elif "diffusivity" in given:
            conductivity = given["diffusivity"] * ground.heat_capacity(columns)
            columns["conductivity_scale"] *= conductivity / ground.conductivity(columns)
        if "water_supply" in given:
            columns["water_supply"] = given["water_supply"] * 1e-3 / HOUR

    def start(
        self,
        temperature: Field,
        soil: IntArray | int = AS_SET,
        cover: IntArray | int = AS_SET,
        own: Mapping[str, Field] = {},
        moisture: Field = 1.0,
    ) -> AnyArray:
        """Columns at temperatures that broadcast to (columns, layers)."""
        (count,) = np.broadcast_shapes((1,), np.shape(temperature)[:-1], np.shape(soil), np.shape(cover))
        columns = self.columns(count, soil, cover, own, moisture)
        self.ground.set_temperature(
            columns, temperature if self.initial_temperature is None else self.initial_temperature
        )
        return columns

    def columns(
        self, count: int, soil: IntArray | int, cover: IntArray | int, own: Mapping[str, Field], moisture: Field = 1.0
    ) -> AnyArray:
        """With their `own` fields, and as yet no temperature.

        Wild plants, and the organic soil that they make, grow in proportion to the climate's `moisture`.
        """
        cover = self._own(cover)
        growth = np.where(_IS_TENDED[cover], 1.0, moisture)
        organic = np.searchsorted(self.ground.depth, growth * _ORGANIC_DEPTHS[cover])
        sizes = len(SOILS) - AS_SET, len(COVERS), len(self.ground.thickness) + 1
        keys = np.ravel_multi_index((np.subtract(soil, AS_SET), cover, organic), sizes)
        kinds, which = np.unique(np.broadcast_to(keys, count), return_inverse=True)
        patterns = [self._pattern(*np.add(np.unravel_index(kind, sizes), (AS_SET, 0, 0))) for kind in kinds]
        columns = state.pick(np.concatenate(patterns or [self._pattern(AS_SET, 0, 0)]), which)
        given = {name: np.broadcast_to(value, count) for name, value in {**self.fields, **own}.items()}
        if (growth < 1).any():
            columns["leaves"] *= growth
            for name in ("sward", "flattened"):  # Their mat is both thinner and more broken.
                columns[name] *= growth * growth
        if _WINTER_SHARES[cover].any():
            plant_trees(columns, self.stand(cover, own))
        if given:
            # Glaciers among other ground keep their own surface.
            is_meant = (columns["glacier"] == 0) | (self.cover == "glacier")
            for name, key in (("albedo", "bare_albedo"), ("albedo", "albedo"), ("roughness", "roughness")):
                columns[key] = np.where(is_meant, given.get(name, columns[key]), columns[key])
            columns["paling"] *= "albedo" not in given
            is_soil = columns["soil"]["pores"][:, 0] > 0
            soils = columns if is_soil.all() else columns[is_soil]
            self._apply_fields(soils, {name: values[is_soil] for name, values in given.items()})
            if soils is not columns:
                columns[is_soil] = soils
        return columns

    def set_wetness(self, columns: AnyArray, wetness: FloatArray) -> None:
        """As a share of field capacity, in the layers whose water nobody has chosen. Their temperature must follow."""
        soil = columns["soil"]
        is_usual = (soil["water"] == soil["field_capacity"]) & (columns["held"] == 0)[:, None]
        soil["water"] = np.where(is_usual, np.minimum(wetness * soil["water"], soil["pores"]), soil["water"])

    def wetness_for(self, columns: AnyArray, moisture: FloatArray) -> FloatArray:
        """A first guess: from the wilting point where nothing falls, to field capacity where the demand is met."""
        driest = columns["soil"]["wilting"] / np.maximum(columns["soil"]["field_capacity"], 1e-9)
        return np.asarray(driest + (1 - driest) * moisture[:, None])

    def take_state(self, columns: AnyArray, donors: AnyArray) -> None:
        """Give columns the temperatures, water, snow and needles of others with the same soil and cover."""
        for name in (*state.NOW, "snow", "needles"):
            columns[name] = donors[name]
        # A site in a drier climate may have a layer less of organic soil, so it takes the donor's layers.
        own = columns["soil"]["dry_capacity"].copy()
        is_alike = columns["soil"]["material"] == donors["soil"]["material"]
        columns["soil"] = donors["soil"]
        # The heat that goes with those temperatures in a soil of the columns' own capacity.
        extra = (own - donors["soil"]["dry_capacity"]) * is_alike
        columns["soil"]["dry_capacity"] += extra
        columns["soil"]["heat"] += extra * donors["soil"]["temperature"]
