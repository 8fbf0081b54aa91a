"""The files that each command writes, from the top of the layer tree down."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import NamedTuple

RESULTS = Path(__file__).with_name("results.json")
"""The maps of the terrain's indices, of a night and of a season, as the engine declares them."""
AS_STORED = "?"
"""Stands for the unit that the raster names, which the run chose."""
POINTS, FITTED = "points_summary.csv", "fitted.toml"


class Product(NamedTuple):
    file: str
    title: str
    unit: str = ""
    is_dated: bool = False
    """Whether its bands are of dates that the user chose."""
    usual_file: str = ""
    """Its usual name, if another file had that name already."""

    @property
    def key(self) -> str:
        """Its name among an algorithm's outputs."""
        return (self.usual_file or self.file).replace(".", "_").upper()

    @property
    def is_raster(self) -> bool:
        return self.file.endswith(".tif")

    @property
    def is_layer(self) -> bool:
        return self.file.endswith((".tif", ".gpkg", ".csv"))

    @property
    def is_page(self) -> bool:
        """Whether it is for the results viewer."""
        return self.file.endswith((".html", ".png", ".pdf"))


_TERRAIN = (
    Product("slope.tif", "Slope", "degrees"),
    Product("aspect.tif", "Aspect"),
    Product("sky_view.tif", "Sky view", "0 to 1"),
)
_RADIATION = (
    Product("global.tif", "Global radiation", AS_STORED),
    Product("direct.tif", "Direct radiation", AS_STORED),
    Product("diffuse.tif", "Diffuse radiation", AS_STORED),
    Product("reflected.tif", "Reflected radiation", AS_STORED),
    Product("sunshine.tif", "Time in the sun", AS_STORED),
    Product("horizon_beyond_edge.tif", "Shade from beyond the DEM"),
)
_SUN_TIMES = (
    Product("sunrise.tif", "Sunrise", "solar time"),
    Product("sunset.tif", "Sunset", "solar time"),
)
_ABSORBED = (
    Product("absorbed.tif", "Absorbed radiation", AS_STORED),
    Product("net.tif", "Net radiation", AS_STORED),
)
_TOTALS = tuple(
    product._replace(file=product.file.replace(".tif", "_total.tif"), title=f"{product.title}, total")
    for product in (*_RADIATION[:-1], *_ABSORBED)
)
_DECLARED = {
    group: tuple(Product(*entry) for entry in entries)
    for group, entries in json.loads(RESULTS.read_text(encoding="utf-8")).items()
}
_TABLES = Product("by_terrain.csv", "Means by elevation and aspect"), Product("zones.csv", "Means by zone")
_NEEDLES, _INDICES = (*_DECLARED["night"], *_DECLARED["edge"]), _DECLARED["indices"]
_SOIL = (
    Product(POINTS, "Points with their summary"),
    Product("points.csv", "Time series at the points"),
    Product("points_by_year.csv", "Points by snow year"),
    Product("scores.csv", "Errors against the measurements"),
    Product("soil.csv", "Time series at the station"),
    Product("soil_by_year.csv", "Station by snow year"),
    *_TABLES,
    *_DECLARED["season"],
    *_DECLARED["edge"],
    Product("soil_report.html", "Report of the season"),
    Product("points.png", "Points through the season"),
    Product("loggers.pdf", "Logger sheets: measured and modelled"),
    Product("snow_cover.png", "Modelled and observed snow cover"),
    Product("soil.png", "Soil through the season"),
    Product("soil_budgets.png", "Water and heat budgets"),
    Product("soil_observed.png", "Soil against the measurements"),
    Product(FITTED, "Settings file with the fitted constants"),
)
_GLACIERS = (
    Product("basins.gpkg", "Basins"),
    Product("glaciers.gpkg", "Glaciers"),
    Product("glacier_probability.tif", "Probability of glacier ice"),
    Product("snowline.tif", "Snowline", "m"),
    Product("discrimination.png", "Glacier plot"),
    Product("comparison.png", "Glacier plot of both areas"),
    Product("glacier_radiation.png", "Map of glaciers and radiation"),
    Product("basins.png", "Map of the basins"),
)
_SITES = (
    Product("sites.gpkg", "Station sites"),
    Product("routes.gpkg", "Walking routes, not checked for safety"),
    Product("representativeness.tif", "Difference from the most similar station", "SD"),
    Product("walk_hours.tif", "Walking time", "h"),
    Product("network_size.png", "What each further station adds"),
    Product("sites.pdf", "Site sheets to print"),
    Product("sites.gpx", "Waypoints"),
)
_RUN = (Product("report.html", "Report"), *_RADIATION, *_NEEDLES, *_TERRAIN, *_INDICES, *_SITES, *_GLACIERS, *_TABLES)
PRODUCTS = {
    "run": _RUN,
    "terrain": (*_TERRAIN, *_INDICES, *_DECLARED["edge"]),
    "radiation": (*_RADIATION, *_ABSORBED, *_SUN_TIMES, *_TOTALS),
    "point": (
        Product("sun_path.png", "Horizon and sun path"),
        Product("point.csv", "Sun and radiation through the day"),
        Product("horizon.csv", "Horizon"),
    ),
    "calibrate": (Product("calibration.png", "Fit of the clear sky"), Product("clear_days.csv", "Clear days")),
    "weather": (Product("weather.png", "Weather record"), Product("weather.csv", "Hourly weather")),
    "needle-ice": (*_NEEDLES, *_TABLES),
    "column": (
        Product("column.png", "Day and night at the place"),
        Product("column.csv", "Time series of the day and night"),
    ),
    "soil": _SOIL,
    "glaciers": _GLACIERS,
    "sites": _SITES,
    "snow katabatic": (
        Product("katabatic_speed.tif", "Katabatic wind speed", "m/s"),
        Product("katabatic_direction.tif", "Katabatic wind direction"),
        Product("surface_wind_speed.tif", "Surface wind speed", "m/s"),
        Product("surface_wind_direction.tif", "Surface wind direction"),
        Product("katabatic.png", "Map of the katabatic wind"),
        Product("surface_wind.png", "Map of the surface wind"),
        Product("dome.csv", "Wind on the dome"),
        Product("dome_section.png", "Section of the dome"),
        Product("dome_profiles.png", "Profiles on the dome"),
    ),
    "snow surface": (
        Product("drift_index.tif", "Drift index, + for deposition", "1/km"),
        Product("surface_class.tif", "Snow surface"),
        Product("traverse.csv", "Profile along the line"),
        Product("surface.png", "Maps of the snow surface"),
        Product("traverse.png", "Profile along the line"),
    ),
    "demo": _RUN,
}


def _at_depth(file: str) -> tuple[int, float, Product] | None:
    for position, product in enumerate(_DECLARED["at depths"]):
        found = re.fullmatch(re.escape(product.file).replace(r"\{\}", r"(\d+(?:\.\d+)?)"), file)
        if found:
            return position, float(found[1]), Product(file, product.title.format(found[1]), product.unit)
    return None


def products_among(command: str, files: list[str]) -> list[Product]:
    """Those of the named files that are the command's. The soil's depths are the user's choice, and come last."""
    at_depths = sorted(filter(None, map(_at_depth, files))) if command == "soil" else []
    found = []
    for product in PRODUCTS[command]:
        # The engine adds an ending where the usual name is that of an input, or of another command's result.
        names = [*(product.file.replace(".", f"_{ending}.") for ending in ("result", command)), product.file]
        for name in [name for name in names if name in files][:1]:
            found.append(product if name == product.file else product._replace(file=name, usual_file=product.file))
    return found + [product for *_, product in at_depths]
