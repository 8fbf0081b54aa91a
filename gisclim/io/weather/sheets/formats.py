"""The text formats that describe themselves: SMET, NEAD, EPW, TMY2, SURFRAD, BSRN, GHCN-Daily and some JSON."""

import datetime as dt
import io
import json
import re
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gisclim.errors import InputError
from gisclim.io.tables import Table, text_table
from gisclim.io.weather.providers import provider_of, providers
from gisclim.io.weather.sheets.sheet import SITE, Sheet, hours_ahead, sheet_of_columns, sheet_of_table
from gisclim.io.weather.timestamps import Stamps, parse_stamps
from gisclim.settings.kinds import Zone

_PVLIB_UNITS = {"ghi": "W/m2", "dhi": "W/m2", "temp_air": "C", "relative_humidity": "%", "wind_speed": "m/s"}
_PVLIB_UNITS |= {"wind_direction": "deg"}
_JULIAN_DAY_OF_1970 = 2_440_587.5


def _keys_and_rows(path: str, text: str, delimiter_key: str) -> tuple[dict[str, str], Table]:
    head, _, data = text.partition("[DATA]")
    header = dict(re.findall(r"^[# \t]*(\w+)[ \t]*=[ \t]*(.*?)[ \t]*$", head, re.MULTILINE))
    delimiter = header.get(delimiter_key, "")[:1] or None
    comment = re.compile("#" if delimiter else "[#;]")
    numbered = [(line, comment.split(row)[0]) for line, row in enumerate(data.split("\n"), head.count("\n") + 1)]
    kept = [(line, [cell.strip() for cell in row.split(delimiter)]) for line, row in numbered if row.strip()]
    if not kept:
        raise ValueError("no rows after [DATA]")
    header = {key: re.split(r"\s*#|\s+;", value)[0] for key, value in header.items()}
    return header, Table(path, [row for _, row in kept], [line for line, _ in kept])


def _scaling(count: int, factors: Sequence[str], offsets: Sequence[str]) -> list[tuple[float, float]]:
    return list(zip(map(float, factors or ["1"] * count), map(float, offsets or ["0"] * count), strict=True))


def _in_degrees(crs: str, x: float, y: float) -> dict[str, float]:
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        longitude, latitude = Transformer.from_crs(crs, 4326, always_xy=True).transform(x, y, errcheck=True)
    except ProjError:
        raise ValueError(f"{x:g}, {y:g} is not a valid place in {crs}") from None
    return {"latitude": latitude, "longitude": longitude}


def _stated_site(header: Mapping[str, str], nodata: float) -> dict[str, float]:
    known = {
        key: float(header[key])
        for key in ("latitude", "longitude", "altitude", "easting", "northing", "epsg")
        if header.get(key) and float(header[key]) != nodata
    }
    site = {name: known[key] for name, key in zip(SITE, (*SITE[:2], "altitude"), strict=True) if key in known}
    if "latitude" not in site and {"easting", "northing", "epsg"} <= known.keys():
        site |= _in_degrees(f"EPSG:{known['epsg']:.0f}", known["easting"], known["northing"])
    return site


def _smet(path: str, text: str) -> Sheet:
    header, body = _keys_and_rows(path, text, "column_delimiter")
    headings, nodata = re.split(r"[\s,;]+", header["fields"]), float(header.get("nodata", -999))
    stamps = None
    if "timestamp" not in headings:
        minutes = np.round((body.numbers(headings.index("julian"), "julian") - _JULIAN_DAY_OF_1970) * 1440)
        stamps = Stamps.unzoned(minutes.astype("datetime64[m]"))
    return Sheet(
        path,
        headings,
        body,
        provider=providers()["SMET"],
        stamps=stamps,
        zone=hours_ahead(float(header.get("tz", 0))),
        site=_stated_site(header, nodata),
        nodata=nodata,
        scaling=_scaling(len(headings), *(header.get(key, "").split() for key in ("units_multiplier", "units_offset"))),
    )


def _zone_named(text: str) -> dt.tzinfo | None:
    """None for one that is not understood, so that it is asked for."""
    with suppress(InputError):
        return hours_ahead(float(text)) if re.fullmatch(r"[-+]?\d\d?\.\d+", text) else Zone().read(text, "")
    return None


def _nead(path: str, text: str) -> Sheet:
    header, body = _keys_and_rows(path, text, "field_delimiter")

    def items(*keys: str) -> list[str]:
        listed = next((header[key] for key in keys if key in header), "")
        return [item.strip() for item in listed.split(header["field_delimiter"][0])] if listed else []

    headings, nodata = items("fields"), float(header.get("nodata") or "nan")
    site, zone = _stated_site(header, nodata), header.get("timezone") or header.get("tz")
    if point := [float(number) for number in re.findall(r"-?\d+\.?\d*", header.get("geometry", ""))]:
        site = _in_degrees(header.get("srid", "EPSG:4326"), *point[:2]) | dict(zip(SITE[2:], point[2:], strict=False))
    return Sheet(
        path,
        headings,
        body.from_row(body.rows[0] == headings),
        dict(enumerate(unit.strip("-") for unit in items("units"))),
        provider_of([",".join(headings)]),
        zone=_zone_named(zone) if zone else None,
        site=site,
        stamp={"beginning": "start", "end": "end", "middle": "middle"}.get(header.get("timestamp_meaning", "")),
        nodata=nodata,
        scaling=_scaling(
            len(headings), items("scale_factor", "units_multiplier"), items("add_value", "add_offset", "units_offset")
        ),
    )


def _of_pvlib(path: str, frame: Any, units: Mapping[str, str], provider: str, site: Sequence[float]) -> Sheet:
    columns = {name: frame[name].to_numpy(float) for name in units}
    sheet = sheet_of_columns(path, Stamps.unzoned(frame.index.tz_localize(None).to_numpy()), columns, units)
    zone = hours_ahead(frame.index[0].utcoffset().total_seconds() / 3600)
    return replace(sheet, provider=providers()[provider], zone=zone, site=dict(zip(SITE, site, strict=True)))


def _epw(path: str, text: str) -> Sheet:
    from pvlib.iotools import read_epw

    frame, about = read_epw(io.StringIO(text))
    units = _PVLIB_UNITS | {"ghi_infrared": "W/m2", "atmospheric_pressure": "Pa", "liquid_precipitation_depth": "mm"}
    site = [about[key] for key in ("latitude", "longitude", "altitude")]
    sheet = _of_pvlib(path, frame, units, "EPW", site)
    if offset := re.search(r"Irradiance Time Offset \(h\): ?(-?[\d.]+)", text[:3000]):
        # PVGIS numbers the hour that starts at 00:00 UTC as 1, and counts the offset from that number.
        return replace(sheet, zone=hours_ahead(1), light_offset=float(offset[1]) + 1.5)
    return sheet


def _through_a_copy(reader: Callable[[str], Any], text: str) -> Any:
    """For pvlib's readers that take only a file name, and would fetch one that starts like a URL."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "weather.txt")
        copy.write_text(text, encoding="ascii", errors="replace")
        return reader(str(copy))


def _tmy2(path: str, text: str) -> Sheet:
    from pvlib.iotools import read_tmy2

    city = slice(7, 29)  # pvlib splits the first line at every space
    frame, about = _through_a_copy(read_tmy2, f"{text[: city.start]}CITY{text[city.stop :].rstrip()}\n")
    units = {"GHI": "W/m2", "DHI": "W/m2", "DryBulb": "0.1 C", "RHum": "%", "Wspd": "0.1 m/s", "Pressure": "hPa"}
    units |= {"Wdir": "deg"}
    return _of_pvlib(path, frame, units, "TMY2", [about[key] for key in ("latitude", "longitude", "altitude")])


def _ghcn(path: str, text: str) -> Sheet:
    """An element a row: of one day, or in a .dly file of a month. A value with a quality flag has failed a check."""
    cells = re.findall(r"(?m)^(\w{11}),(\d{8}),(\w{4}),(-?\d+),[^,]?,(?:,|$)", text)
    for station, month, element, days in re.findall(r"(?m)^(\w{11})(\d{6})(\w{4})([ -].*|\d.*)$", text):
        for day, (value, flag) in enumerate(re.findall("(.{5}).(.).", days.ljust(8 * 31)), 1):
            if flag == " " and value.strip() not in ("", "-9999"):
                cells.append((station, f"{month}{day:02d}", element, value))
    if len({cell[0] for cell in cells}) > 1:
        raise InputError(f"{path} contains several stations. Give a file with one station.")
    dates = {date: row for row, date in enumerate(sorted({cell[1] for cell in cells}))}
    columns = {element: np.full(len(dates), np.nan) for element in sorted({cell[2] for cell in cells})}
    for _, date, element, value in cells:
        columns[element][dates[date]] = float(value)
    stamps = parse_stamps(list(dates), range(1, len(dates) + 1), path, None)
    return replace(sheet_of_columns(path, stamps, columns, {}), provider=providers()["GHCN-Daily"])


def _surfrad(path: str, text: str) -> Sheet:
    from pvlib.iotools import read_surfrad

    frame, about = _through_a_copy(read_surfrad, text)
    units = _PVLIB_UNITS | {"dw_ir": "W/m2", "pressure": "hPa"}
    for name in units:
        frame[name] = frame[name].where(frame[f"{name}_flag"] == 0)
    # All its stations are in the United States, and some files give degrees west without a sign.
    return _of_pvlib(path, frame, units, "SURFRAD", (about["latitude"], -abs(about["longitude"]), about["elevation"]))


def _bsrn(path: str, text: str) -> Sheet:
    from pvlib.iotools import read_bsrn

    frame, about = _through_a_copy(read_bsrn, text)
    units = {name: unit for name, unit in (_PVLIB_UNITS | {"lwd": "W/m2", "pressure": "hPa"}).items() if name in frame}
    return _of_pvlib(path, frame, units, "BSRN", [about[key] for key in ("latitude", "longitude", "altitude")])


def _json(path: str, text: str) -> Sheet:
    content, light_offset = json.loads(text), 0.0
    content = content[0] if isinstance(content, list) and len(content) == 1 else content
    if "utc_offset_seconds" in content:
        block = next(key for key in ("hourly", "minutely_15", "daily") if key in content)
        name, columns, units = "Open-Meteo", dict(content[block]), content[f"{block}_units"]
        times, offset = columns.pop("time"), content["utc_offset_seconds"] / 3600
        site = [content.get(key) for key in SITE]
    elif "outputs" in content:
        rows = content["outputs"].get("tmy_hourly") or content["outputs"]["hourly"]
        name, columns, units = "PVGIS", {key: [row[key] for row in rows] for key in rows[0]}, {}
        times, offset, place = columns.pop(next(iter(columns))), 0, content["inputs"]["location"]
        mounting = content["inputs"].get("mounting_system", {}).get("fixed", {})
        name += " on the level" if mounting.get("slope", {}).get("value") == 0 else ""
        site, light_offset = [place[key] for key in SITE], place.get("irradiance_time_offset", 0.0)
    else:
        series, (longitude, latitude, height) = content["properties"]["parameter"], content["geometry"]["coordinates"]
        name, columns = "NASA POWER", {key: list(values.values()) for key, values in series.items()}
        units = {key: about["units"] for key, about in content["parameters"].items()}
        times, site = list(next(iter(series.values()))), [latitude, longitude, height]
        offset = 0 if content["header"].get("time_standard") == "UTC" else round(longitude / 15)
    numbers = {key: np.array(values, float) for key, values in columns.items() if not isinstance(values[0], str)}
    if any(len(values) != len(times) for values in numbers.values()):
        raise ValueError("its series differ in length")
    stamps = parse_stamps(list(map(str, times)), range(1, len(times) + 1), path, None)
    return replace(
        sheet_of_columns(path, stamps, numbers, units),
        provider=providers()[name],
        zone=hours_ahead(offset),
        site={key: float(value) for key, value in zip(SITE, site, strict=True) if value is not None},
        light_offset=light_offset,
        remark=str(content.get("gisclim", {}).get("credit", "")),
    )


_FORMATS: dict[str, tuple[str, Callable[[str, str], Sheet]]] = {
    "SMET": (r"\s*SMET ", _smet),
    "NEAD": (r"\s*# *(NEAD|iCSV) ", _nead),
    "EPW": (r"LOCATION,([^,\n]*,){8}", _epw),
    "TMY2": (r" \d{5} .{22} .. +-?\d+ [NS] ", _tmy2),
    "GHCN-Daily": (r"(ID,DATE,ELEMENT.*\n)?[A-Z]{2}\w{9}(,\d{8},|\d{6})[A-Z]\w{3}", _ghcn),
    "SURFRAD": (r".*\n *[-\d.]+ +[-\d.]+ +\d+ m\b", _surfrad),
    "BSRN": (r"\*[CU]0001\n", _bsrn),
    "the JSON of Open-Meteo, PVGIS or NASA POWER": (r"[\s\[]*\{", _json),
}


def sheet_of_text(path: str, text: str) -> Sheet:
    for name, (start, reader) in _FORMATS.items():
        if re.match(start, text[:20_000]):
            try:
                return reader(path, text)
            except InputError:
                raise
            except (ValueError, LookupError, TypeError, AttributeError, StopIteration) as error:
                raise InputError(
                    f"{path} cannot be read as {name} ({error!r}). Check its header, or download it again."
                ) from None
    return sheet_of_table(text_table(path, text))
