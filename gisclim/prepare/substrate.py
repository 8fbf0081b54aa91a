"""From the settings of a job to its substrate."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from gisclim.arrays import Field
from gisclim.covers import COVER_NAMES, COVERS
from gisclim.engine.job import Job
from gisclim.engine.landscape import Landscape
from gisclim.errors import InputError
from gisclim.ground.column import Ground, layers_below, layers_to
from gisclim.ground.cycle import DAILY_DEPTH, DAILY_FINENESS
from gisclim.ground.kinds import MATERIALS, SOILS
from gisclim.ground.materials import Material
from gisclim.io.maps import Map
from gisclim.settings.column import GroundSettings
from gisclim.settings.declaration import Settings, flag_of
from gisclim.settings.soil import USUAL_DEPTH, SoilSettings, foot_of
from gisclim.simulation.stands import LEAST_COVER, OF_TREES, USUAL_COVER, USUAL_HEIGHT, is_forest
from gisclim.simulation.substrate import Substrate

_FIELDS = (
    *("albedo", "roughness", "wetness", "conductivity", "diffusivity", "heat_capacity", "water_supply"),
    *("canopy_cover", "canopy_height"),
)
_OF_SOIL = {"wetness", "conductivity", "diffusivity", "heat_capacity"}


def number_only(name: str, value: float | str) -> float:
    if isinstance(value, str):
        raise InputError(f"{flag_of(name)} {value}: a raster needs a DEM and --at. Give a number.")
    return value


def _ground(bases: Sequence[float], foot: float, materials: tuple[Material, ...], fineness: float = 1.0) -> Ground:
    deep = layers_below(bases[-1], foot)
    return Ground(layers_to(bases, fineness) + deep, materials, deep_layers=len(deep))


def substrate_of(
    settings: GroundSettings | SoilSettings, land: Landscape | None, is_daily: bool = False
) -> tuple[Substrate, dict[str, Map]]:
    """With those of its fields that are rasters. A day that repeats needs only the top of the ground."""
    materials, cover, given = tuple(MATERIALS.values()), settings.cover, dict[str, float | Map]()
    for name in (name for name in _FIELDS if name in settings.given and getattr(settings, name) is not None):
        value, is_of_trees = getattr(settings, name), name in OF_TREES
        given[name] = land.field(name, value, keep_gaps=is_of_trees) if land else number_only(name, value)
    given |= zip(("leaf_area", "winter_area"), settings.leaf_area or (), strict=False)
    rasters = {name: value for name, value in given.items() if isinstance(value, Map)}
    numbers = {name: value for name, value in given.items() if not isinstance(value, Map)}
    if "cover" not in settings.given and "canopy_cover" in numbers and is_forest(numbers):
        cover = "forest"
    horizons: tuple[tuple[str, float], ...]
    depth, fineness = (DAILY_DEPTH, DAILY_FINENESS) if is_daily else (USUAL_DEPTH, 1.0)
    if isinstance(settings, GroundSettings):
        horizons = ((settings.soil_name, depth),)
        ground = _ground([depth], depth if is_daily else foot_of(horizons), materials, fineness)
        return Substrate(ground, horizons, cover, numbers, rock_slope=settings.rock_slope), rasters
    horizons, first = settings.soil or (("loam", depth),), (settings.initial_temperature, settings.initial_water)
    porosity = min(MATERIALS[SOILS[name].material].porosity for name, _ in horizons)
    if settings.initial_water and settings.initial_water > porosity:
        raise InputError(f"--initial-water {settings.initial_water:g} is more than the soil's porosity, {porosity:g}.")
    if flow := settings.saturated_conductivity:
        materials = tuple(replace(kind, permeability=flow) if kind.permeability else kind for kind in materials)
    ground = _ground([base for _, base in horizons], settings.foot, materials)
    ground = replace(ground, paper_evaporation=settings.evaporation == "bicalho")
    return Substrate(ground, horizons, cover, numbers, *first, settings.rock_slope), rasters


def as_used(substrate: Substrate, rasters: Collection[str]) -> dict[str, float]:
    """The numbers that the soil and the cover supplied, where one holds for all cells."""
    others = {*substrate.fields, *rasters}
    if _OF_SOIL & set(rasters) or COVERS[substrate.cover].solid:
        others |= _OF_SOIL
    return {name: value for name, value in substrate.numbers().items() if name not in others}


def tell_of_trees(job: Job[Settings], substrate: Substrate, known: Collection[str], air_height: Field | None) -> None:
    """`known` are the fields that each site has for itself, and `air_height` is that of any record's thermometers."""
    stand, given = substrate.stand(COVER_NAMES.index("forest")), {*substrate.fields, *known}
    guessed = [] if "canopy_height" in given else [f"is {USUAL_HEIGHT:g} m high (--canopy-height)"]
    if not given & {"canopy_cover", "leaf_area"}:
        guessed.append(
            f"has a canopy cover of {USUAL_COVER:g} and a plant area index of {stand['leaf_area']:g} (--leaf-area)"
        )
    if guessed:
        job.assume(f"Where it is not described, gisclim assumes that forest {', and '.join(guessed)}.")
    if air_height is not None:
        job.explain(
            f"The thermometer is {np.max(air_height):g} m above the ground (--air-height). For trees lower than that, "
            "the record is assumed to come from above the canopy. For taller trees, it is assumed to come from open "
            "ground."
        )


def tell_of_the_ground(
    job: Job[Settings],
    settings: Settings,
    substrate: Substrate,
    rasters: Collection[str],
    air_height: Field | None = None,
) -> None:
    has_soils, has_covers = (bool(getattr(settings, name, None)) for name in ("soil_map", "land_cover"))
    soils = " over ".join(name for name, _ in substrate.horizons)
    unless = ", unless a point's row gives another" if getattr(settings, "points", None) else ""
    if COVERS[substrate.cover].solid and not (has_covers or unless or "canopy_cover" in rasters):
        if has_soils or "soil" in settings.given:
            job.warn(f"--cover {substrate.cover} replaces the soil, so the soil that you gave is not used.")
    elif not has_soils and not has_covers and not {"soil", "cover"} <= settings.given:
        job.assume(f"The soil is {soils} and the cover is {substrate.cover}{unless} (--soil, --cover).")
    elif not has_soils and "soil" not in settings.given:
        job.assume(f"The soil is {soils}{unless} (--soil).")
    if getattr(settings, "dem", None) and substrate.rock_slope < 90 and "rock_slope" not in settings.given:
        job.explain(f"Ground steeper than {substrate.rock_slope:g} degrees is treated as rock (--rock-slope).")
    is_wooded = COVERS[substrate.cover].has_trees and not has_covers
    if is_spread := "canopy_cover" in rasters and not (has_covers or is_wooded):
        job.explain(f"Ground with a --canopy-cover of {LEAST_COVER:g} or more is treated as forest.")
    if is_wooded or is_spread or (has_covers and not getattr(settings, "leave_out", None)):
        tell_of_trees(job, substrate, rasters, air_height)
    if has_covers and "cover" in settings.given:
        job.warn("--land-cover gives every cell its cover, so --cover is not used.")
    job.used["soil"] = substrate.horizons if isinstance(settings, SoilSettings) else soils
    job.used["cover"] = substrate.cover
    if not has_soils and not has_covers:
        job.used.update(as_used(substrate, rasters))
