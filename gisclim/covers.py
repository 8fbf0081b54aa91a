"""What covers the ground. The flags and the column both read this table."""

from typing import NamedTuple


class Cover(NamedTuple):
    albedo: float
    roughness: float
    """[m] One length for wind and for heat: the geometric mean of the two."""
    sward: float = 0.0
    """Resistance to heat between the surface and the soil [m2 K/W]."""
    leaves: float = 0.0
    """The share of the ground that they cover."""
    solid: str = ""
    """The material that takes the place of the soil."""


COVERS = {
    "bare": Cover(0.15, 0.002),
    "grass": Cover(0.2, 0.003, sward=0.05, leaves=0.9),
    "rock": Cover(0.2, 0.005, solid="rock"),
    "glacier": Cover(0.3, 0.001, solid="ice"),
}
