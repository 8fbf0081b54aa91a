"""From the settings of a job to its substrate."""

from collections.abc import Collection
from dataclasses import replace

from gisclim.covers import COVERS
from gisclim.engine.job import Job
from gisclim.engine.landscape import Landscape
from gisclim.errors import InputError
from gisclim.ground.column import Ground, layers_to
from gisclim.ground.cycle import DAILY_DEPTH, DAILY_FINENESS
from gisclim.ground.kinds import MATERIALS, SOILS
from gisclim.io.maps import Map
from gisclim.settings.column import GroundSettings
from gisclim.settings.declaration import Settings, flag_of
from gisclim.settings.soil import USUAL_DEPTH, SoilSettings
from gisclim.simulation.substrate import Substrate

_FIELDS = "albedo", "roughness", "wetness", "conductivity", "diffusivity", "heat_capacity", "water_supply"
_OF_SOIL = {"wetness", "conductivity", "diffusivity", "heat_capacity"}


def number_only(name: str, value: float | str) -> float:
    if isinstance(value, str):
        raise InputError(f"{flag_of(name)} {value}: a raster needs a DEM and --at. Give a number.")
    return value


def substrate_of(
    settings: GroundSettings | SoilSettings, land: Landscape | None, is_daily: bool = False
) -> tuple[Substrate, dict[str, Map]]:
    """With those of its fields that are rasters. A day that repeats needs only the top of the ground."""
    read, materials = land.field if land else number_only, tuple(MATERIALS.values())
    values = {name: getattr(settings, name) for name in _FIELDS if name in settings.given}
    given = {name: read(name, value) for name, value in values.items() if value is not None}
    rasters = {name: value for name, value in given.items() if isinstance(value, Map)}
    numbers = {name: value for name, value in given.items() if not isinstance(value, Map)}
    depth, fineness = (DAILY_DEPTH, DAILY_FINENESS) if is_daily else (USUAL_DEPTH, 1.0)
    if isinstance(settings, GroundSettings):
        ground = Ground(layers_to([depth], fineness), materials)
        return Substrate(ground, ((settings.soil_name, depth),), settings.cover, numbers), rasters
    horizons, first = settings.soil or (("loam", depth),), (settings.initial_temperature, settings.initial_water)
    porosity = min(MATERIALS[SOILS[name].material].porosity for name, _ in horizons)
    if settings.initial_water and settings.initial_water > porosity:
        raise InputError(f"--initial-water {settings.initial_water:g} is more than the soil's porosity, {porosity:g}.")
    if flow := settings.saturated_conductivity:
        materials = tuple(replace(kind, permeability=flow) if kind.permeability else kind for kind in materials)
    thickness = layers_to([base for _, base in horizons])
    ground = Ground(thickness, materials, paper_evaporation=settings.evaporation == "bicalho")
    return Substrate(ground, horizons, settings.cover, numbers, *first), rasters


def as_used(substrate: Substrate, rasters: Collection[str]) -> dict[str, float]:
    """The numbers that the soil and the cover supplied, where one holds for all cells."""
    others = {*substrate.fields, *rasters}
    if _OF_SOIL & set(rasters) or COVERS[substrate.cover].solid:
        others |= _OF_SOIL
    return {name: value for name, value in substrate.numbers().items() if name not in others}


def tell_of_the_ground(job: Job[Settings], settings: Settings, substrate: Substrate, rasters: Collection[str]) -> None:
    has_soils, has_covers = (bool(getattr(settings, name, None)) for name in ("soil_map", "land_cover"))
    soils = " over ".join(name for name, _ in substrate.horizons)
    unless = ", unless a point's row says otherwise" if getattr(settings, "points", None) else ""
    if not has_soils and not has_covers and not {"soil", "cover"} <= settings.given:
        job.assume(f"The soil is {soils}, {substrate.cover}{unless} (--soil, --cover).")
    elif not has_soils and "soil" not in settings.given:
        job.assume(f"The soil is {soils}{unless} (--soil).")
    if has_covers and "cover" in settings.given:
        job.warn("--land-cover gives every cell its cover, so --cover is not used.")
    job.used["soil"] = substrate.horizons if isinstance(settings, SoilSettings) else soils
    if not has_soils and not has_covers:
        job.used.update(as_used(substrate, rasters))
