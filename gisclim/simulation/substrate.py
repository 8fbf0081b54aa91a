"""What the sites' columns are made of: their layers, soils and covers, and their first state."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gisclim.arrays import AnyArray, Field, IntArray
from gisclim.constants import HOUR
from gisclim.covers import COVERS
from gisclim.ground import state
from gisclim.ground.column import Ground
from gisclim.ground.kinds import ENDLESS_SUPPLY, MATERIALS, SOILS

AS_SET = -1
"""In place of an index into `SOILS` or `COVERS`: the substrate's own."""
MORMOIRON_WATER, MORMOIRON_FOOT_TEMPERATURE = 0.30, 14.0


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

    def numbers(self) -> dict[str, float]:
        """Of the top of the soil at the start, thawed."""
        columns = self.start(1.0)
        top = columns["soil"][0, 0]
        found = {
            "albedo": columns["bare_albedo"],
            "roughness": columns["roughness"],
            "wetness": columns["wetness"] if columns["wetness"] >= 0 else top["water"] / top["pores"],
            "conductivity": self.ground.conductivity(columns),
            "heat_capacity": self.ground.heat_capacity(columns),
        }
        found["diffusivity"] = found["conductivity"] / found["heat_capacity"]
        return {name: float(f"{value.item():.6g}") for name, value in found.items()}

    @cached_property
    def _patterns(self) -> dict[tuple[int, int], AnyArray]:
        return {}

    def _pattern(self, soil: int, cover: int) -> AnyArray:
        """One column of a soil and a cover, at 0 degrees C."""
        if (soil, cover) in self._patterns:
            return self._patterns[soil, cover]
        ground, covering = self.ground, COVERS[self.cover if cover == AS_SET else list(COVERS)[cover]]
        horizons = self.horizons if soil == AS_SET else ((list(SOILS)[soil], ground.foot),)
        soils, is_mormoiron = [SOILS[name] for name, _ in horizons], horizons[-1][0] == "mormoiron-lower"
        horizon = np.searchsorted([base for _, base in horizons], ground.depth)
        materials = np.array([list(MATERIALS).index(covering.solid or kind.material) for kind in soils])
        usual = MORMOIRON_WATER if is_mormoiron else np.array([kind.water for kind in soils])[horizon]
        columns = ground.column(materials[horizon], self.initial_water or usual, covering)
        if soils[0].endless and not covering.solid:
            columns["held"], columns["wetness"], columns["water_supply"] = 1, 1, ENDLESS_SUPPLY
            columns["roughness"] = max(soils[0].roughness, covering.roughness)
        if is_mormoiron and not covering.solid:
            columns["foot_temperature"], columns["foot_contact"] = MORMOIRON_FOOT_TEMPERATURE, state.FULL_CONTACT
            columns["foot_saturation"] = MORMOIRON_WATER / MATERIALS[horizons[-1][0]].porosity
        return self._patterns.setdefault((soil, cover), columns)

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
    ) -> AnyArray:
        """Columns at temperatures that broadcast to (columns, layers), with their `own` fields."""
        (count,) = np.broadcast_shapes((1,), np.shape(temperature)[:-1], np.shape(soil), np.shape(cover))
        pairs = np.broadcast_to((np.asarray(soil) - AS_SET) * (len(COVERS) + 1) + cover - AS_SET, count)
        kinds, which = np.unique(pairs, return_inverse=True)
        patterns = [self._pattern(*np.add(divmod(kind, len(COVERS) + 1), AS_SET)) for kind in kinds]
        columns = state.pick(np.concatenate(patterns or [self._pattern(AS_SET, AS_SET)]), which)
        if given := {name: np.broadcast_to(value, count) for name, value in {**self.fields, **own}.items()}:
            # Glaciers among other ground keep their own surface.
            is_meant = (columns["glacier"] == 0) | (self.cover == "glacier")
            for name, key in (("albedo", "bare_albedo"), ("albedo", "albedo"), ("roughness", "roughness")):
                columns[key] = np.where(is_meant, given.get(name, columns[key]), columns[key])
            is_soil = columns["soil"]["pores"][:, 0] > 0
            soils = columns if is_soil.all() else columns[is_soil]
            self._apply_fields(soils, {name: values[is_soil] for name, values in given.items()})
            if soils is not columns:
                columns[is_soil] = soils
        self.ground.set_temperature(
            columns, temperature if self.initial_temperature is None else self.initial_temperature
        )
        return columns

    def take_state(self, columns: AnyArray, donors: AnyArray) -> None:
        """Give columns the temperatures, water, snow and needles of others with the same soil and cover."""
        for name in (*state.NOW, "snow", "needles"):
            columns[name] = donors[name]
        columns["soil"]["water"] = donors["soil"]["water"]
        columns["soil"]["temperature"], columns["soil"]["ice"] = donors["soil"]["temperature"], donors["soil"]["ice"]
        # The heat that goes with those temperatures in a soil of the columns' own capacity.
        extra = columns["soil"]["dry_capacity"] - donors["soil"]["dry_capacity"]
        columns["soil"]["heat"] = donors["soil"]["heat"] + extra * donors["soil"]["temperature"]
