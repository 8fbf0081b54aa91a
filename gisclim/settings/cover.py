"""What covers the ground, in every command that runs a column."""

from typing import Any

from gisclim.covers import COVER_NAMES, COVERS
from gisclim.errors import InputError
from gisclim.settings.declaration import Settings, optional
from gisclim.settings.kinds import Choice, Kind, Number, NumberOrRaster, items_of

CANOPY_COVER = NumberOrRaster(0, 1, "", lambda value: " Divide a percentage by 100." if 1 < value <= 100 else "")
CANOPY_HEIGHT = NumberOrRaster(0, 100, "m")
LEAF_AREA = Number(0, 15, "m2/m2")


class LeafArea(Kind):
    metavar = "SUMMER[,WINTER]"

    def limits(self) -> str:
        return LEAF_AREA.limits()

    def read(self, value: Any, flag: str) -> tuple[float, ...]:
        areas = tuple(LEAF_AREA.read(item, flag) for item in items_of(value))
        if not 1 <= len(areas) <= 2 or areas[-1] > areas[0]:
            raise InputError(
                f"{flag}: give one number, or a summer value and then a smaller winter value, such as 4,1."
            )
        return areas


class CoverSettings(Settings):
    cover: str = optional(Choice(COVER_NAMES), "bare", "The ground cover. Needle ice grows only on bare soil.")
    rock_slope: float = optional(
        Number(10, 90, "degrees"), 40.0, "Ground that is steeper than this is treated as rock. 90 turns this off."
    )
    canopy_cover: float | str | None = optional(
        CANOPY_COVER,
        None,
        "Share of the ground in a forest that is under tree crowns. The default is 0.8. Without --land-cover, ground "
        "with 0.1 or more is treated as forest.",
    )
    canopy_height: float | str | None = optional(
        CANOPY_HEIGHT, None, "Height of the trees in a forest. The default is 15 m."
    )
    leaf_area: tuple[float, ...] | None = optional(
        LeafArea(),
        None,
        "Plant area index (leaves and wood) of a forest. Add a second number, for winter, if the forest is deciduous. "
        "The default is 5 times the canopy cover.",
    )

    def check(self) -> None:
        super().check()
        if COVERS[self.cover].has_trees or getattr(self, "land_cover", None) or getattr(self, "points", None):
            return
        if self.canopy_cover is None:
            self.refuse("canopy_height leaf_area", "describes a forest. Add --cover forest, or --canopy-cover.")
        elif "cover" in self.given and not isinstance(self.canopy_cover, str) and self.canopy_cover > 0:
            self.refuse("canopy_cover", f"describes a forest, but --cover is {self.cover}. Leave out one of the two.")
