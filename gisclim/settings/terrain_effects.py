"""Which of the terrain's effects act on the weather and the ground."""

from dataclasses import dataclass
from typing import Any, ClassVar

from gisclim.errors import InputError
from gisclim.settings.declaration import Settings, optional
from gisclim.settings.kinds import Choice, Kind, Number, Switch
from gisclim.settings.kinds.basic import items_of

EFFECTS = "cold-air", "wind", "drift", "wetness"


@dataclass(frozen=True)
class Effects(Kind):
    names: tuple[str, ...] = EFFECTS
    metavar: ClassVar[str] = "A,B,..."

    def limits(self) -> str:
        return f"{', '.join(EFFECTS)}; or all, or none"

    def read(self, value: Any, flag: str) -> tuple[str, ...]:
        words = (str(item).strip().replace("_", "-").replace(" ", "-") for item in items_of(value))
        names = {Choice((*EFFECTS, "all", "none")).read(word, flag) for word in words}
        if "none" in names and len(names) > 1:
            raise InputError(f"{flag}: none cannot be combined with an effect. Name only the effects that you want.")
        return tuple(name for name in EFFECTS if names & {name, "all"}) or ("none",)


class WindDirection(Settings):
    wind_direction: float | None = optional(
        Number(0, 360, "degrees"),
        None,
        "Direction that storms blow from, clockwise from true north. By default it comes from the record. If the "
        "record has none, all directions are equally likely.",
    )


class TerrainEffects(WindDirection):
    terrain_effects: tuple[str, ...] = optional(
        Effects(),
        EFFECTS,
        "Terrain effects to include. They are the ways in which hollows and ridges change the weather and the soil "
        "water.",
    )

    @property
    def effects(self) -> tuple[str, ...]:
        """Those that act."""
        return tuple(name for name in self.terrain_effects if name in EFFECTS)


class Indices(WindDirection):
    indices: bool = optional(
        Switch(), False, "Also map the indices of cold air, wind exposure, snow drift and wetness."
    )
