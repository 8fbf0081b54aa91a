"""The report's page in Chromium, on layers whose every value is known."""

import base64
import datetime as dt
import os
import subprocess

import numpy as np
import pytest
from pyproj import CRS
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.support.wait import WebDriverWait

from gisclim.figures.layers import Layer
from gisclim.figures.maps import BaseMap, Dot
from gisclim.figures.report import atlas
from gisclim.figures.report.page import Report, Section
from gisclim.figures.report.places import Months, Point, PointCurves
from gisclim.simulation import evidence
from gisclim.simulation.variables import AIR, SNOW_DEPTH, THAW_DEPTH
from gisclim.terrain.grid import Grid
from tests.landforms import centred, mountains

HOSTILE = "</script><img src=x onerror=alert(1)> $\\frac$ & 'Côte'"
SHAPE = 60, 90
ROW, COLUMN = np.indices(SHAPE).astype(float)
HEIGHTS = mountains(SHAPE)
WILD = np.where(COLUMN < 10, np.nan, np.random.default_rng(0).normal(-5, 40, SHAPE))
STATION = Dot(20.5, 70.5, 1, False, HOSTILE)
CORNERS = [Dot(row, column, 2, True) for row in (0.5, 59.5) for column in (0.5, 89.5)]
DAYS = np.arange(np.datetime64("2020-10-01"), np.datetime64("2021-10-01"))
MONTHS = Months(["Oct", "Nov"], [(SNOW_DEPTH, [ROW / 100, COLUMN / 100]), (AIR, [WILD, -WILD])])
CURVES = PointCurves(
    [Point(40.5, 20.5, "first", ""), Point(45.5, 60.5, HOSTILE, HOSTILE, "findings")],
    DAYS,
    [(SNOW_DEPTH, np.outer([0, 0.01], np.arange(365))), (THAW_DEPTH, np.full((2, 365), np.nan))],
    "Daily means.",
)


def write_page(path, place=(47, 9), crs="EPSG:32632", side=COLUMN >= 45):
    grid = Grid(SHAPE, centred(SHAPE, place, crs, (30, 40)), CRS(crs))
    layers = [
        Layer("Side", "", side * 1.0, classes=[("west", "#ff0000"), (HOSTILE, "#0000ff")], relief=0),
        Layer("Row", "", ROW, step=1),
        Layer("Column", "", COLUMN, step=1),
        Layer("Wild", "K", WILD, caption="It is wild.", evidence=evidence.NEEDLE_ICE, blank="too far west"),
        Layer("Date", "", ROW - 30, limits=(-30, 29), step=1, day_zero=dt.date(2019, 12, 31)),
    ]
    outlines = [atlas.Outlines("Glaciers", (ROW < 30) & (COLUMN > 60), "#00ff00", [HOSTILE])]
    base = BaseMap(HEIGHTS, grid, slice(0, 60), slice(0, 90))
    shown = atlas.Atlas(base, layers, outlines, [STATION, *CORNERS], [np.array([[50.0, 5], [50, 40]])], MONTHS, CURVES)
    table = [{f"Heading {index}": HOSTILE for index in range(12)}]
    Report(HOSTILE, "A day", ["A finding."], shown, [Section("Part", [], (), table)], ["Assumed."], [HOSTILE]).write(
        path
    )
    return grid


@pytest.fixture(scope="module")
def browser(tool, tmp_path_factory):
    options = webdriver.ChromeOptions()
    options.binary_location = tool("chromium")
    flags = "headless disable-gpu disable-quic no-first-run "
    flags += "disable-background-networking disable-component-update disable-sync"
    for flag in [*flags.split(), f"user-data-dir={tmp_path_factory.mktemp('profile')}"]:
        options.add_argument(f"--{flag}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(tool("chromedriver"))) as driver:
        yield driver


class Page:
    def __init__(self, browser, path, phone=False, **where):
        self.browser, self.grid = browser, write_page(path, **where)
        screen = {"width": 360 if phone else 1300, "height": 900, "deviceScaleFactor": 1, "mobile": phone}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        browser.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": phone})
        browser.get(path.as_uri())
        WebDriverWait(browser, 20, 0.02).until(lambda _: not browser.find_elements("id", "trouble"))
        self.map = browser.find_element("id", "map")

    def text(self, name):
        return self.browser.find_element("id", name).text

    @property
    def values(self):
        script = "return [...document.querySelectorAll('label .value')].map(v => [v.previousSibling.data, v.innerText])"
        return dict(self.browser.execute_script(script))

    @property
    def cell(self):
        return int(self.values["Row"]), int(self.values["Column"])

    def act(self):
        return ActionChains(self.browser, duration=0)

    def point(self, across, down):
        self.act().move_to_element_with_offset(self.map, across, down).perform()
        return self.cell

    @property
    def months(self):
        return [row.text.split() for row in self.browser.find_elements("css selector", "#place tr")[1:]]

    @property
    def scrolled(self):
        return self.browser.execute_script("return [scrollX, scrollY]")

    def choose(self, title):
        self.browser.find_element("xpath", f"//fieldset/label[text()='{title}']").click()

    def printed(self, tool, folder):
        """The text, and the number of pictures."""
        (folder / "page.pdf").write_bytes(base64.b64decode(self.browser.print_page()))
        text, images = (
            subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
            for command in ([tool("pdftotext"), "page.pdf", "-"], [tool("pdfimages"), "-list", "page.pdf"])
        )
        return text, images.count(" image ")

    def colour(self, across):
        script = "const c = arguments[0].firstElementChild;"
        script += "return [...c.getContext('2d').getImageData(c.width / 2 + arguments[1], c.height / 2, 1, 1).data]"
        return self.browser.execute_script(script, self.map, across)[:3]

    def touch(self, *steps, up=0):
        box = self.map.rect
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        for kind, offsets in zip(["Start", *["Move"] * (len(steps) - 1), "End"], [*steps, []], strict=True):
            y -= up
            points = [{"x": x + offset, "y": y, "id": index} for index, offset in enumerate(offsets)]
            self.browser.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})


@pytest.fixture
def opened(browser, tmp_path):
    yield lambda **options: Page(browser, tmp_path / "report.html", **options)
    assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0


def test_every_layers_value_is_shown_under_the_pointer(opened):
    page = opened()
    for offset in ((-200, 150), (30, -100), (250, 250)):
        cell = page.point(*offset)
        assert float(page.values["Elevation"].removesuffix(" m")) == pytest.approx(HEIGHTS[cell], abs=0.51)
        assert float(page.values["Wild"].removesuffix(" K")) == pytest.approx(WILD[cell], abs=1.01)
    assert page.point(-310, 0)[1] < 10 and page.values["Wild"] == "–"


@pytest.mark.parametrize(("place", "crs"), [((-33, -69), "EPSG:32719"), ((-89.995, 180), "EPSG:3031")])
def test_the_place_that_is_read_is_that_of_the_cell(opened, place, crs):
    page = opened(place=place, crs=crs)
    page.map.send_keys(Keys.LEFT, Keys.UP)
    said = [part.split("°") for part in page.text("reading").split(" at ")[-1].split(", ")]
    place = [float(degrees) * (-1 if side.strip() in "SW" else 1) for degrees, side in said]
    np.testing.assert_allclose(page.grid.position_of(*place), np.add(page.cell, 0.5), atol=0.3)


def test_the_switch_changes_the_colours_and_the_key(opened, browser):
    page = opened()
    assert (page.colour(-50), page.colour(50)) == ([255, 0, 0], [0, 0, 255])
    browser.find_element("css selector", "#layers input").send_keys(Keys.DOWN)
    assert page.text("key").startswith("Row") and page.colour(50) != [0, 0, 255]


def test_the_wheel_zooms_about_the_pointer_and_a_drag_carries_the_ground(opened):
    page = opened()
    cell, scale = page.point(100, 55), page.text("scale")
    page.act().scroll_from_origin(ScrollOrigin.from_element(page.map, 100, 55), 0, -200).perform()
    WebDriverWait(page.browser, 20, 0.02).until(lambda _: page.text("scale") != scale)
    assert page.point(101, 55) == cell
    page.act().click_and_hold().move_by_offset(-80, -40).release().perform()
    assert page.point(20, 15) == cell


def test_the_keyboard_reaches_any_cell_and_every_station(opened, browser):
    page = opened()
    page.map.send_keys("++", Keys.LEFT * 60, Keys.DOWN * 60)
    assert page.cell == (59, 0)
    page.map.send_keys(Keys.SHIFT, Keys.UP, Keys.RIGHT, Keys.RIGHT)
    assert page.cell == (58, 2)
    page.act().send_keys(Keys.TAB * 2).perform()
    button, frame = browser.switch_to.active_element.rect, page.map.rect
    assert page.cell == (20, 70) and frame["x"] < button["x"] < frame["x"] + frame["width"]
    page.map.send_keys(Keys.TAB)
    page.act().send_keys(Keys.ENTER, Keys.DOWN).perform()
    assert page.text("key").startswith("Row")


def test_a_first_layer_that_shows_nothing_gives_way_to_the_ground(opened):
    assert opened(side=0 * COLUMN).text("key").startswith("Elevation")


def test_on_a_phone_nothing_overflows_a_tap_reads_and_a_pinch_zooms(opened, browser):
    page = opened(phone=True)
    assert browser.execute_script("return document.documentElement.scrollWidth") <= 360
    page.touch([-60])
    far = 45 - page.cell[1]
    page.touch([-20, 20], [-40, 40], [-80, 80])
    page.touch([-60])
    assert far > 15 and 45 - page.cell[1] == pytest.approx(far / 4, abs=1)


def test_names_stay_text(opened, browser):
    page = opened()
    browser.find_element("css selector", "#stations button").click()
    assert browser.find_element("tag name", "h1").text == page.values["Glaciers"] == page.values["Side"] == HOSTILE
    assert HOSTILE in page.text("warnings") and HOSTILE in page.text("reading")
    assert browser.find_elements("tag name", "img") == []


def test_paper_gets_every_layer_and_no_controls(opened, tool, tmp_path):
    text, images = opened().printed(tool, tmp_path)
    assert all(words in text for words in ("A finding.", "Wild (K)", "Elevation (m)", "Assumed.", "not checked for"))
    assert "Drag to pan" not in text and images >= 7 and "It is wild. Not validated." in text


def test_paper_gets_the_whole_of_a_zoomed_map_and_all_that_was_on_the_screen(opened, tool, tmp_path):
    page = opened()
    page.map.send_keys("++")
    box = page.map.rect
    text, _ = page.printed(tool, tmp_path)
    script = "return [...document.querySelectorAll('#sheet .plate canvas')].map(c => [c.width, c.height])"
    whole, part = page.browser.execute_script(script)
    assert "the part that you zoomed to" in text and whole[1] / whole[0] == pytest.approx(60 * 40 / 90 / 30, abs=0.01)
    assert part[1] / part[0] == pytest.approx(box["height"] / box["width"], abs=0.01)


def test_the_key_is_above_the_map_and_says_what_is_clipped_grey_and_untested(opened, browser):
    page = opened()
    page.choose("Wild")
    key = browser.find_element("id", "key")
    assert key.rect["y"] + key.rect["height"] <= page.map.rect["y"]
    assert f"clipped: values run from {np.nanmin(WILD):.0f} K to {np.nanmax(WILD):.0f} K" in key.text
    assert all(words in key.text for words in ("Grey: too far west.", "Not validated. Needle ice has not"))
    assert len(key.find_elements("css selector", ".ramp i")) == 2
    assert "Not validated against measurements: needle ice." in page.text("findings")
    page.choose("Date")
    assert "clipped" not in key.text and "Grey" not in key.text


def test_days_are_read_as_dates_on_both_sides_of_new_year(opened):
    page = opened()
    for down in (-200, 200):
        date = dt.date(2019, 12, 1) + dt.timedelta(page.point(0, down)[0])
        assert page.values["Date"] == f"{date.day} {date:%b %Y}" and date.year == (2019 if down < 0 else 2020)


def test_a_click_shows_the_months_of_that_cell(opened):
    page = opened()
    row, column = page.point(-100, -60)
    page.act().click().perform()
    assert page.months == [
        ["Oct", f"{row / 100:.2f}", f"{WILD[row, column]:z.1f}"],
        ["Nov", f"{column / 100:.2f}", f"{-WILD[row, column]:z.1f}"],
    ]


def test_a_large_map_gives_the_months_of_the_nearest_cell_that_has_them_and_says_so(opened, monkeypatch):
    monkeypatch.setattr(atlas, "MOST_CELLS_WITH_MONTHS", 400)
    page = opened()
    page.map.send_keys(Keys.SHIFT, Keys.DOWN, Keys.NULL, Keys.ENTER)
    assert page.cell == (31, 45) and [month[1] for month in page.months] == ["0.32", "0.44"]
    assert "a cell 50 m from your click" in page.text("place")


def test_a_click_on_a_point_draws_its_own_curves(opened, browser):
    page = opened()
    browser.find_elements("css selector", "#points button")[1].click()
    (chart,) = browser.find_elements("css selector", "#place svg")
    assert chart.get_attribute("aria-label") == "Snow depth (m), from 0.00 m to 3.64 m"
    page.act().move_to_element(chart).perform()
    date, depth = browser.find_element("css selector", "#place figcaption span").text.split(": ")
    expected = DAYS[round(100 * float(depth.removesuffix(" m")))].item()
    assert date == f"{expected.day} {expected:%b %Y}" and expected.month in (2, 3, 4)
    assert page.text("place").count(HOSTILE) == 2 and browser.find_elements("tag name", "img") == []


def test_tabbing_through_the_stations_of_a_zoomed_map_leaves_the_page_still(opened):
    page = opened()
    page.browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", page.map)
    page.map.send_keys("+++", Keys.TAB)
    before, cells = page.scrolled, set()
    for _ in range(5):
        page.act().send_keys(Keys.TAB).perform()
        cells.add(page.cell)
        assert page.scrolled == before
    assert len(cells) == 5


def test_on_a_phone_one_finger_on_the_map_scrolls_the_page(opened, browser):
    page = opened(phone=True)
    page.touch(*([0] for _ in range(8)), up=25)
    WebDriverWait(browser, 20, 0.02).until(lambda _: page.scrolled[1] > 100)


def test_a_large_map_is_thinned_and_says_so(opened, browser, monkeypatch):
    monkeypatch.setattr(atlas, "MOST_CELLS", 700)
    page = opened()
    browser.find_element("css selector", "#stations button").click()
    assert page.cell == (21, 69) and "one cell in 3" in page.text("help")
