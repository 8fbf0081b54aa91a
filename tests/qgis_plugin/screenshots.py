"""Take the pictures of docs/qgis.md in a real QGIS: make plugin-screenshots."""

import shutil
import tempfile
from pathlib import Path

import numpy as np

from tests.data import ROOT, SAMPLES
from tests.jobs.test_soil import weather
from tests.qgis_plugin.desktop import desktop, until
from tests.qgis_plugin.steps import open_dialog

DOCS = ROOT / "docs"
PLACE = 37.55, -119.2


def run(qgis):
    qgis.press("Run")
    until(lambda: "' finished" in qgis.log(), 600)
    qgis.press("Close")
    until(lambda: not qgis.titles())
    qgis.arrange()


def synthetic_year(path):
    """The tests' Alpine year at California's time of day, with a winter of heavy snow."""
    year = weather("2024-09-01", mean=5, swing=8, rain=3).drop(columns="shortwave").shift(9, freq="h")
    year["precipitation"] *= 1 + np.cos(2 * np.pi * (year.index.day_of_year - 25) / 365)
    year.round(2).to_csv(path)
    return str(path)


def main():
    with tempfile.TemporaryDirectory() as scratch, desktop(Path(scratch)) as qgis:
        # A copy, since QGIS writes its statistics beside a raster.
        dem = qgis.add_layer(shutil.copy(SAMPLES / "sierra_nevada.tif", scratch), "sierra_nevada")
        qgis.press_toolbar_button()
        until(qgis.titles)
        qgis.pick_date(2025, 11, 15)
        qgis.arrange(860, 620)
        qgis.photograph(DOCS / "qgis_dialog.png")
        qgis.fill(MIN_SPACING=2000, OUTPUT=f"{scratch}/results")
        run(qgis)
        qgis.drawn_labels()
        qgis.press_toolbar_button("gisclimProbe")
        until(qgis.panel)
        qgis.look_at("sierra_nevada")
        qgis.click_map(*PLACE)
        until(qgis.panel)
        qgis.photograph(DOCS / "qgis_results.jpg")

        qgis.close_panel()
        station = {"WEATHER": synthetic_year(Path(scratch, "weather.csv")), "AT": "{},{}".format(*PLACE)}
        open_dialog(qgis, "Soil frost and snow", DEM=dem, **station, CLUSTERS=500, OUTPUT=f"{scratch}/season")
        run(qgis)
        qgis.press_toolbar_button("gisclimWinter")
        until(qgis.winter)
        qgis.click_map(*PLACE)
        until(qgis.winter)
        qgis.photograph(DOCS / "qgis_winter.jpg")


if __name__ == "__main__":
    main()
