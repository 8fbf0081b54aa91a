"""The soils, by name."""

from typing import NamedTuple

from gisclim.constants import DAY, WATER_HEAT_CAPACITY
from gisclim.ground.materials import Bicalho, Material, VanGenuchten

ENDLESS_SUPPLY = 3e-5
"""[m/s] More water than any frost could freeze."""


def _solids(quartz: float) -> float:
    """Their conductivity [W/m/K], after Johansen (1975). The other minerals conduct better where quartz is scarce."""
    return float(7.7**quartz * (2.0 if quartz > 0.2 else 3.0) ** (1 - quartz))


def _mormoiron(porosity: float, reference_suction: float, permeability: float) -> Material:
    """Source: the parameters of Bicalho et al."""
    residual, reference_water = 0.08, 0.24
    curves = Bicalho(
        (porosity - residual) / (reference_water - residual) - 1, reference_suction, permeability / 1.2e-14 - 1
    )
    return Material(porosity, residual, curves, permeability, _solids(0.5), grain_shape=1 / 3, has_dry_branch=False)


# Carsel and Parrish's (1988) class means: residual, porosity, alpha [1/m], n, permeability [cm a day]; and the
# share of quartz, after Peters-Lidard et al. (1998).
_TEXTURES = {
    "sand": (0.045, 0.43, 14.5, 2.68, 712.8, 0.92),
    "loamy-sand": (0.057, 0.41, 12.4, 2.28, 350.2, 0.82),
    "sandy-loam": (0.065, 0.41, 7.5, 1.89, 106.1, 0.60),
    "loam": (0.078, 0.43, 3.6, 1.56, 24.96, 0.40),
    "silt": (0.034, 0.46, 1.6, 1.37, 6.0, 0.10),
    "silt-loam": (0.067, 0.45, 2.0, 1.41, 10.8, 0.25),
    "sandy-clay-loam": (0.100, 0.39, 5.9, 1.48, 31.44, 0.60),
    "clay-loam": (0.095, 0.41, 1.9, 1.31, 6.24, 0.35),
    "silty-clay-loam": (0.089, 0.43, 1.0, 1.23, 1.68, 0.10),
    "sandy-clay": (0.100, 0.38, 2.7, 1.23, 2.88, 0.52),
    "silty-clay": (0.070, 0.36, 0.5, 1.09, 0.48, 0.10),
    "clay": (0.068, 0.38, 0.8, 1.09, 4.8, 0.25),
}
_OUTCALT_CAPACITY, _OUTCALT_DIFFUSIVITY, _OUTCALT_WATER = 2.092e6, 5.6e-7, 0.2
MATERIALS = {
    **{
        name: Material(porosity, residual, VanGenuchten(alpha, n), permeability / 100 / DAY, _solids(quartz))
        for name, (residual, porosity, alpha, n, permeability, quartz) in _TEXTURES.items()
    },
    "mormoiron-upper": _mormoiron(0.49, 700e3, 1.2e-11),
    "mormoiron-lower": _mormoiron(0.40, 200e3, 2.4e-10),
    # Hemic peat, after Letts et al. (2000).
    "peat": Material(0.88, 0.15, VanGenuchten(2.0, 1.7), 2e-6, solid_conductivity=0.25, solid_capacity=2.5e6),
    # His heat capacity is that of a loam's grains with a fifth of water.
    "outcalt": Material(
        0.43,
        0.078,
        VanGenuchten(3.6, 1.56),
        solid_capacity=(_OUTCALT_CAPACITY - _OUTCALT_WATER * WATER_HEAT_CAPACITY) / (1 - 0.43),
        conductivity=(_OUTCALT_DIFFUSIVITY * _OUTCALT_CAPACITY,) * 2,
    ),
    # A third of peat in loam, mixed as by Lawrence and Slater (2008). It holds water as well-decayed peat does.
    "humus": Material(0.58, 0.1, VanGenuchten(1.5, 1.45), 3e-6, solid_conductivity=2.4, solid_capacity=2.3e6),
    "debris": Material(0.3, 0.03, VanGenuchten(14.5, 2.68), 1e-4, 2.5, 2.1e6),
    # Heat radiates and blows across the voids, and ice on the blocks does not close them.
    "blocks": Material(0.4, 0.005, VanGenuchten(30.0, 3.0), 1e-4, 2.5, 2.1e6, least_conductivity=2.5, impedance=1.0),
    "rock": Material(0.0, solid_capacity=2.1e6, conductivity=(2.5, 2.5)),
    "ice": Material(0.0, solid_capacity=1.9e6, conductivity=(2.1, 2.1)),
}


class Soil(NamedTuple):
    material: str
    water: float
    """Its share of the volume at the start."""
    endless: bool = False
    """Its water never changes or runs short, and its surface is wet."""
    roughness: float = 0.0
    """[m], if it is more than the cover's."""

    @property
    def is_of_a_paper(self) -> bool:
        """Such a soil has no dry top, so that its paper's cases can be run again."""
        return self.material.startswith(("outcalt", "mormoiron"))


SOILS = {
    "outcalt": Soil("outcalt", _OUTCALT_WATER, endless=True, roughness=0.02),
    **{name: Soil(name, MATERIALS[name].field_capacity) for name in (*_TEXTURES, "peat")},
    **{name: Soil(name, MATERIALS[name].field_capacity) for name in ("mormoiron-upper", "mormoiron-lower")},
    **{f"wet-{name}": Soil(name, MATERIALS[name].porosity) for name in ("sand", "clay", "peat")},
    **{f"dry-{name}": Soil(name, 0.0) for name in ("sand", "clay", "peat")},
}
