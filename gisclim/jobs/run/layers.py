"""What the report's map shows of each step of a run."""

from collections.abc import Iterator, Mapping

from gisclim.engine.overview import Overview
from gisclim.figures.layers import Layer
from gisclim.figures.style import pretty
from gisclim.io.maps import Map
from gisclim.jobs.glaciers.command import GlacierResults
from gisclim.jobs.sites.command import SiteResults
from gisclim.jobs.terrain import TerrainMaps

_COMPASS = {0.0: "N", 90.0: "E", 180.0: "S", 270.0: "W", 360.0: "N"}


def of_radiation(view: Overview, maps: Mapping[str, Map], unit: str) -> Iterator[Layer]:
    caption = "Direct, diffuse and reflected light on the sloping ground (global.tif)."
    yield Layer.of_sunlight("Global radiation", pretty(unit), view.of(maps["global"]), caption=caption)
    caption = "Time with the sun above the terrain (sunshine.tif)."
    yield Layer.of_sunlight("Hours of sun", "h", view.of(maps["sunshine"]), "batlow", caption)


def of_terrain(view: Overview, maps: TerrainMaps) -> Iterator[Layer]:
    yield Layer("Slope", "°", view.of(maps.slope), "bilbao_r", relief=0, caption="slope.tif", step=1)
    caption = "From true north. Flat ground has none (aspect.tif)."
    yield Layer("Aspect", "°", view.of(maps.aspect), "romaO", (0, 360), _COMPASS, relief=0, caption=caption, step=5)
    caption = "The share of the open sky's light that reaches the ground (sky_view.tif)."
    yield Layer("Sky-view factor", "", view.of(maps.sky_view), "davos", relief=0, caption=caption)


def of_glaciers(found: GlacierResults, shift: float) -> Iterator[Layer]:
    """`shift` [m] is that of --snowline-shift."""
    when = " to ".join(dict.fromkeys([found.summary["date"], found.summary["end"]]))
    caption = f"A day's global radiation, {when} (glacier_radiation.png)."
    yield Layer.of_sunlight("Melt-season radiation", pretty(found.summary["unit"]), found.radiation, caption=caption)
    moved, note = (f" ({shift:+g} m)", f", with the snowline moved by {shift:+g} m") if shift else ("", "")
    caption = f"By the model that was fitted to the outlines{note} (glacier_probability.tif)."
    yield Layer(f"Probability of ice{moved}", "", found.probability, "ice", (0, 1), caption=caption)
    if found.summary["snowline"]:
        caption = f"The height at which ground like this cell's is half ice{note} (snowline.tif)."
        yield Layer(f"Snowline{moved}", "m", found.snowline, "lipari", relief=0, caption=caption)


def of_sites(view: Overview, found: SiteResults) -> Iterator[Layer]:
    caption = "Standard deviations from the most similar station. None speaks for dark ground (representativeness.tif)."
    yield Layer(
        "Unlike every station", "SD", view.of(found.unlikeness), "acton_r", (0, 1.5), caption=caption, step=0.05
    )
    if found.walk_hours is not None:
        caption = "One way, without rests. No route reaches grey ground (walk_hours.tif)."
        yield Layer("Walking time", "h", view.of(found.walk_hours), "batlow_r", caption=caption, step=0.1)
