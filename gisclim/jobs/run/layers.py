"""What the report's map shows of each step of a run."""

from collections.abc import Iterator, Mapping

from gisclim.figures.layers import Layer
from gisclim.io.maps import Map
from gisclim.jobs.glaciers.command import GlacierResults
from gisclim.jobs.reports import other_maps
from gisclim.jobs.reports.layers import TERRAIN, layer_of, layers_of_terrain
from gisclim.jobs.reports.terrain import Terrain
from gisclim.jobs.sites.command import SiteResults

_SUN, _GLACIERS, _SITES = "Sun", "Glaciers", "Station sites"


def of_radiation(terrain: Terrain, maps: Mapping[str, Map], unit: str) -> Iterator[Layer]:
    """With no hillshade, whose light from the north-west would contradict the sun's."""
    for item in (other_maps.RADIATION.but(unit=unit), other_maps.SUNSHINE):
        yield layer_of(terrain, item, terrain.view.of(maps[item.name]), _SUN, relief=0)


def of_terrain(terrain: Terrain, sky_view: Map) -> Iterator[Layer]:
    yield from layers_of_terrain(terrain, has_files=True)
    yield layer_of(terrain, other_maps.SKY_VIEW, terrain.view.of(sky_view), TERRAIN, relief=0)


def of_glaciers(terrain: Terrain, found: GlacierResults, shift: float) -> Iterator[Layer]:
    """`shift` [m] is that of --snowline-shift."""
    when = " to ".join(dict.fromkeys([found.summary["date"], found.summary["end"]]))
    meaning = f"The sunlight of a clear day in the melt season ({when}), as the glacier model uses it."
    light = other_maps.RADIATION.but(
        name="", title="Melt-season radiation", unit=found.summary["unit"], meaning=meaning
    )
    yield layer_of(terrain, light, found.radiation, _GLACIERS, relief=0)
    moved, note = (f" ({shift:+g} m)", f", with the snowline moved by {shift:+g} m") if shift else ("", "")
    ice, line = (
        item.but(title=item.title + moved, meaning=f"{item.meaning}{note}.")
        for item in (other_maps.ICE, other_maps.SNOWLINE)
    )
    yield layer_of(terrain, ice, found.probability, _GLACIERS, limits=(0, 1), relief=0.45)
    if found.summary["snowline"]:
        yield layer_of(terrain, line, found.snowline, _GLACIERS, relief=0)


def of_sites(terrain: Terrain, found: SiteResults) -> Iterator[Layer]:
    unlikeness = terrain.view.of(found.unlikeness)
    yield layer_of(terrain, other_maps.UNLIKENESS, unlikeness, _SITES, limits=(0, 1.5), step=0.05)
    if found.walk_hours is not None:
        yield layer_of(terrain, other_maps.WALK, terrain.view.of(found.walk_hours), _SITES, step=0.1)
