"""What a soil holds and conducts, and the tables of that which the kernels read."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gisclim.arrays import Field, FloatArray
from gisclim.constants import (
    DAY,
    DRY_AIR_GAS_CONSTANT,
    FUSION_HEAT,
    GRAVITY,
    VAPOUR_TO_AIR_MASS,
    WATER_DENSITY,
    ZERO_CELSIUS,
)
from gisclim.ground.kernel.lanes import POINTS, table_of

OVEN_DRY, WILTING, _WETTEST = 1e5, 150.0, 1e-4
"""Suctions [m]."""
SLOW_DRAINAGE = 1e-3 / DAY
"""[m/s]"""
_WATER, _ICE, _DRY_AIR = 0.57, 2.2, 0.025
"""Conductivities [W/m/K]."""
_JOINING_WATER = 0.03, 0.1
"""The water that joins the grains of coarse and of fine soils. Between them it is the wilting point."""
_SUCTION_OF_FROST = FUSION_HEAT / (GRAVITY * ZERO_CELSIUS)
"""[m/K], by Clapeyron's equation."""
_FITTED_FROSTS = np.array([0.1, 3.0])
"""[K] The freezing curve meets the retention curve at these."""
_KELVIN_HEIGHT = DRY_AIR_GAS_CONSTANT / VAPOUR_TO_AIR_MASS * (ZERO_CELSIUS + 10) / GRAVITY
"""[m] The suction at which the pores' humidity is down by a factor of e."""
_VAPOUR_DIFFUSIVITY = 2.35e-5
"""[m2/s] In free air at 10 degrees C, for a vapour's density as it would be at 0."""

Curve = Callable[[FloatArray], FloatArray]


@dataclass(frozen=True)
class VanGenuchten:
    """Van Genuchten's (1980) retention curve with Mualem's (1976) permeability. `alpha` is in 1/m.

    In fine soils that permeability falls by half in the first micrometre of suction. There it is made to fall
    evenly over the first centimetres instead, which leaves the rest of the curve as it is.
    """

    alpha: float
    n: float

    def saturation(self, suction: FloatArray) -> FloatArray:
        return np.asarray((1 + (self.alpha * suction) ** self.n) ** (1 / self.n - 1))

    def permeability(self, suction: FloatArray) -> FloatArray:
        entry, m = 0.02 if self.n < 1.4 else _WETTEST, 1 - 1 / self.n
        full = self.saturation(np.maximum(suction, entry))
        mualem = np.sqrt(full) * np.expm1(m * np.log1p(-(full ** (1 / m)))) ** 2
        return np.asarray(mualem + (1 - mualem) * np.maximum(1 - suction / entry, 0))


@dataclass(frozen=True)
class Bicalho:
    """Eqs. 7 and 8 of Bicalho et al. Each curve is 1 / (1 + factor (suction / reference) ^ power)."""

    drained: float
    reference: float
    """[Pa]"""
    sealed: float

    def saturation(self, suction: FloatArray) -> FloatArray:
        return 1 / (1 + self.drained * (suction * WATER_DENSITY * GRAVITY / self.reference) ** 1.1)

    def permeability(self, suction: FloatArray) -> FloatArray:
        return 1 / (1 + self.sealed * (suction * WATER_DENSITY * GRAVITY / 40e3) ** 1.25)


class Curves(NamedTuple):
    """Any other pair. Both are shares of the saturated soil's, against suction [m]."""

    saturation: Curve
    """Of the water above the residual."""
    permeability: Curve


@dataclass(frozen=True)
class Material:
    porosity: float
    residual: float = 0.0
    curves: VanGenuchten | Bicalho | Curves = VanGenuchten(1.0, 2.0)
    permeability: float = 0.0
    """Saturated [m/s]."""
    solid_conductivity: float = 2.0
    solid_capacity: float = 2.24e6
    """[J/m3/K]"""
    grain_shape: float = 0.125
    """De Vries's (1963) factor for two axes of a grain. It is 1/3 for a sphere."""
    conductivity: tuple[float, float] | None = None
    """Thawed and frozen [W/m/K], in place of de Vries's."""
    has_dry_branch: bool = True
    """Of de Vries's conductivity. Bicalho et al. leave it out."""
    least_conductivity: float = 0.0
    impedance: float = 7.0
    """Ice cuts the permeability by 10 to the power of this times its share of the water (Hansson et al. 2004)."""

    def water_at(self, suction: float | FloatArray) -> FloatArray:
        """Source: the soil's own retention curve. Its dry end is gisclim's own logarithmic extension."""
        suction = np.asarray(suction, float)
        # Past the wilting point even the residual water goes, so that the surface can dry out.
        kept = 1 - np.log(np.maximum(suction / WILTING, 1)) / np.log(OVEN_DRY / WILTING)
        return np.asarray(kept * (self.residual + (self.porosity - self.residual) * self.curves.saturation(suction)))

    def water_draining(self, flow: FloatArray) -> FloatArray:
        """The water with which it drains at a `flow` [m/s].

        Source: the textbook law of Darcy, under gravity alone.
        """
        suction = np.geomspace(30, 0.01, 200)
        permeability = self.permeability * self.curves.permeability(suction)
        return np.interp(np.log(flow), np.log(permeability + 1e-30), self.water_at(suction))

    @functools.cached_property
    def field_capacity(self) -> float:
        """The water that is left when drainage has slowed to 1 mm a day, at a suction of 0.1 to 3.3 m.

        Source: gisclim's own definition.
        """
        suction = np.geomspace(3.3, 0.1, 100)
        flow = self.permeability * self.curves.permeability(suction)
        return float(self.water_at(np.interp(SLOW_DRAINAGE, flow, suction)))

    @property
    def freezing(self) -> tuple[float, float]:
        """The slope and the bend [1/K] of the hyperbola in `phases.settle_soil`.

        Source: gisclim's own fit to the retention curve, through the textbook equation of Clapeyron.
        """
        if self.porosity == 0:
            return 0.0, 1.0
        near, far = _FITTED_FROSTS / (self.porosity - self.water_at(_SUCTION_OF_FROST * _FITTED_FROSTS))
        per_water = (far - near) / np.ptp(_FITTED_FROSTS)
        slope = 1 / max(near - per_water * _FITTED_FROSTS[0], 1e-3)
        return float(slope), float(slope * per_water)


def _weight(conductivity: Field, medium: float, shape: Field) -> FloatArray:
    """The gradient of temperature in a grain or a pocket, over that in the medium around it.

    Source: de Vries (1963).
    """
    contrast = conductivity / medium - 1
    return np.asarray((2 / (1 + contrast * shape) + 1 / (1 + contrast * (1 - 2 * shape))) / 3)


def _in_water(material: Material, liquid: FloatArray, ice: FloatArray) -> FloatArray:
    """Source: de Vries (1963), with the shape factors of air as in Bicalho et al."""
    water, knee, solid = liquid + ice, min(0.121, material.porosity / 2), material.solid_conductivity
    air = _DRY_AIR + 0.608 * np.minimum(liquid, 0.121)
    flatness = np.interp(water, [0, knee, material.porosity], [0.015, 0.105, 1 / 3])
    parts = (
        (liquid, _WATER),
        (_weight(solid, _WATER, material.grain_shape) * (1 - material.porosity), solid),
        (_weight(_ICE, _WATER, material.grain_shape) * ice, _ICE),
        (_weight(air, _WATER, flatness) * np.maximum(material.porosity - water, 0), air),
    )
    return np.asarray(sum(share * conductivity for share, conductivity in parts) / sum(share for share, _ in parts))


def de_vries(material: Material, liquid: FloatArray, ice: FloatArray) -> FloatArray:
    """Thermal conductivity [W/m/K] of grains, ice and flattened air pockets in water, after de Vries (1963).

    With too little water to join the grains, it falls in a line to that of grains in air, which he raises by a quarter.
    """
    if not material.has_dry_branch:
        return _in_water(material, liquid, ice)
    water, solid = liquid + ice, material.solid_conductivity
    grains = _weight(solid, _DRY_AIR, material.grain_shape) * (1 - material.porosity)
    dry = 1.25 * (grains * solid + material.porosity * _DRY_AIR) / (grains + material.porosity)
    joined = np.minimum(water / np.clip(material.water_at(WILTING), *_JOINING_WATER), 1)
    more = 1 / np.maximum(joined, 1e-9)
    return np.asarray(dry + joined * (_in_water(material, more * liquid, more * ice) - dry))


def _integral(values: FloatArray, over: FloatArray) -> FloatArray:
    return np.append(0, np.cumsum(np.abs(np.diff(over)) * (values[1:] + values[:-1]) / 2))


def _curves_of(material: Material) -> FloatArray:
    """Shaped (table, 2, point), in the order of `state.Batch`. All but the last run from dry to saturated.

    Source: the textbook flux potential and Kelvin's equation, for the vapour flow of Bicalho et al. The desorptivity is
    gisclim's own approximation.
    """
    along = np.linspace(0, 1, POINTS + 1)
    wanted, curves = material.porosity * along, np.zeros((5, 2, POINTS + 1))
    if material.conductivity:
        curves[1] = np.array(material.conductivity)[:, None]
    else:
        curves[1] = de_vries(material, wanted, 0 * along), de_vries(material, 0 * along, wanted)
        curves[1] = np.maximum(curves[1], material.least_conductivity)
    if material.permeability == 0:
        return curves
    place = np.linspace(0, 1, 8 * POINTS + 1)
    suction = OVEN_DRY * (_WETTEST / OVEN_DRY) ** place
    suction[-1] = 0
    water = material.water_at(suction) - 1e-12 * (1 - place)
    permeability = material.permeability * material.curves.permeability(suction) + 1e-22
    potential = _integral(permeability, suction)
    # The square of the desorptivity [m2/s]: within 5% of exact for a constant diffusivity, and better for a steep one.
    desorbed = 8 / 3 * _integral(potential, water)
    curves[0] = np.interp(wanted, water, potential), np.interp(wanted, water, permeability)
    curves[2, 0] = np.exp(-np.interp(wanted, water, suction) / _KELVIN_HEIGHT)
    curves[2, 1] = _VAPOUR_DIFFUSIVITY * (material.porosity - wanted) ** (5 / 3)
    curves[3] = np.interp(wanted, water, place), np.interp(wanted, water, desorbed)
    curves[4] = potential[::8], permeability[::8]
    return curves


@functools.lru_cache(maxsize=8)
def tabulate(materials: tuple[Material, ...]) -> FloatArray:
    """Shaped (table, material, point, 4)."""
    curves = np.stack([_curves_of(material) for material in materials], axis=2)
    return np.stack([table_of(*pair) for pair in curves])


def thawed_conductivity(materials: tuple[Material, ...], index: FloatArray, saturation: FloatArray) -> FloatArray:
    """[W/m/K], as the kernels find it."""
    row = np.minimum(saturation * POINTS, POINTS - 1).astype(int)
    value, rise = np.moveaxis(tabulate(materials)[1, index.astype(int), row, :2], -1, 0)
    return np.asarray(value + (saturation * POINTS - row) * rise)
