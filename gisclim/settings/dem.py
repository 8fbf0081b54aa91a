"""How a DEM is read, and the means that a run over it may use."""

from typing import ClassVar

from gisclim.errors import InputError
from gisclim.settings.declaration import Settings, means, optional, required
from gisclim.settings.kinds import (
    AnyNumber,
    Bounds,
    Box,
    Bytes,
    Choice,
    Count,
    DemTiles,
    File,
    Kind,
    Number,
    Size,
    Switch,
)
from gisclim.settings.terrain_effects import Indices

BYTES_TO_COMPILE = 300_000_000


class Resources(Settings):
    threads: int | None = means(Count(1, 1024), None, "Number of threads. By default all cores are used.")
    memory: Bytes = means(Size(), Bytes(2e9), "Memory limit, such as 800MB or 16GB.")
    least_memory: ClassVar[Bytes] = Bytes(500e6)
    """For the command's libraries, and for one thread on the smallest tile."""

    @property
    def spare_memory(self) -> int:
        """[bytes] for more threads and larger tiles. Below 0, a run that has to compile can exceed --memory."""
        return self.memory - self.least_memory - BYTES_TO_COMPILE

    def check_memory(self) -> None:
        if self.memory < self.least_memory:
            raise InputError(
                f"--memory {self.memory} is less than {self.command} needs for its libraries and its smallest tile. "
                f"Give {self.least_memory} or more."
            )


class DemReading(Resources):
    crs: str | None = optional(Kind(), None, "CRS of a DEM that has none, such as EPSG:32632.")
    z_units: str | None = optional(
        Choice(("m", "ft", "us-ft", "dm", "cm", "mm")),
        None,
        "Unit of the DEM's heights, if the file does not state it.",
    )
    nodata: float | None = optional(
        AnyNumber(), None, "A value that marks missing heights in the DEM, in addition to the file's nodata value."
    )
    area: str | None = optional(
        File(), None, "Compute only the cells inside these polygons. The whole DEM still casts shade."
    )
    bounds: Box | None = optional(
        Bounds(), None, "Compute only the cells inside this box, in WGS 84 degrees. The whole DEM still casts shade."
    )
    surroundings: tuple[str, ...] = optional(
        DemTiles(),
        (),
        "Wider DEMs, on any grid. Their terrain casts shade on the DEM and is included in the terrain effects.",
    )
    keep_sea: bool = optional(Switch(), False, "Compute the sea as if it were ground.", rival="sea_level")
    sea_level: float | None = optional(
        Number(-450, 6500, "m"),
        None,
        "Leave out all cells at or below this height. By default gisclim detects the sea.",
    )


class Tiling(DemReading):
    """For the commands that write rasters."""

    crop: bool = means(Switch(), False, "Write only the rectangle around --area or --bounds.")
    scheduler: str | None = means(
        Kind(),
        None,
        "Address of a Dask scheduler whose workers compute the tiles. Give local to use processes on this machine.",
    )
    resume: bool = means(Switch(), False, "Continue a stopped run from its finished tiles.")

    def check(self) -> None:
        super().check()
        if self.crop and self.area is None and self.bounds is None:
            raise InputError("--crop needs --area or --bounds to crop to.")


class OnDem(Tiling):
    argument = "dem"
    dem: tuple[str, ...] = required(DemTiles(), "Give the path of a DEM, or those of its tiles.")


class TerrainSettings(Indices, OnDem):
    command = "terrain"

    def check(self) -> None:
        super().check()
        if not self.indices:
            self.refuse("wind_direction", "needs --indices.")
