"""A weather file's columns and whatever it says about them, and how they are found in a table."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest

import numpy as np

from gisclim.arrays import FloatArray
from gisclim.errors import InputError
from gisclim.io.tables import Table, is_unit, plain_name
from gisclim.io.weather.providers import Provider, is_headed, provider_of, providers
from gisclim.io.weather.quantities import DIRECTION, PRECIPITATION
from gisclim.io.weather.sheets.compass import in_degrees
from gisclim.io.weather.sheets.ibutton import ibutton_table
from gisclim.io.weather.timestamps import Stamps, is_stamp

SITE = "latitude", "longitude", "elevation"
_NUMBER = re.compile(r"[-+−]?[\d.,' ]*\d[.,]?(e[-+]?\d+)?", re.IGNORECASE)
_GAP_MARKS = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999, -6999, -7999, 7999, 9999, 99999)
_NEARLY_NONE = {"wind": ("Calm", "CALM", "calm")} | dict.fromkeys(
    PRECIPITATION, ("T", "Tr", "TR", "trace", "Trace", "Ip")
)
_SAID = r"(?im)(?:^|,)[# ]*(?:station |site )?{}[:=, ]+{} *(?:,|$)"
_USUAL_FACTS = (
    _SAID.format("lat(?:itude)?", r"(?P<latitude>-?\d\d?\.\d+)°? ?(?:N|(?P<south>S))?"),
    _SAID.format("lon(?:gitude)?", r"(?P<longitude>-?\d{1,3}\.\d+)°? ?(?:E|(?P<west>W))?"),
    _SAID.format(r"(?:elevation|altitude)(?: ?[(\[]m[)\]])?", r"(?P<elevation>-?[\d.]+) ?m?"),
    _SAID.format(r"(?:elevation|altitude)(?: ?[(\[]ft[)\]]|(?=.*\d ?f))", r"(?P<feet>-?[\d.]+) ?(?:ft|feet)?"),
    _SAID.format("time ?zone", r"(?P<zone>UTC)(?P<offset>[-+]\d\d?)?(?::00)?"),
)
"""As title rows give them."""
_LONGEST_PREAMBLE = 320
"""[rows]"""


@dataclass(frozen=True)
class Sheet:
    path: str
    headings: list[str]
    """Empty if it has none."""
    body: Table | Mapping[int, FloatArray]
    """Rows of text, or columns of numbers."""
    units: Mapping[int, str] = field(default_factory=dict)
    provider: Provider = field(default_factory=Provider)
    stamps: Stamps | None = None
    """If no column has to be parsed for them."""
    zone: dt.tzinfo | None = None
    site: dict[str, float] = field(default_factory=dict)
    """Any of `SITE`."""
    stamp: str | None = None
    nodata: float | None = None
    scaling: Sequence[tuple[float, float]] = ()
    """A multiplier and an offset for each column."""
    light_offset: float = 0.0
    """[h] by which the sunlight was measured later than the rest."""
    standard_names: Mapping[int, str] = field(default_factory=dict)
    descriptions: Mapping[int, str] = field(default_factory=dict)
    instants: Collection[int] = ()
    """The columns that the file itself says are of the moment."""
    remark: str = ""
    """To be told, such as the source and terms of a fetched record."""
    an_hour_ahead: Sequence[tuple[str, str]] = ()
    """The first and last day of each period whose times are an hour ahead of `zone`."""
    likely_zones: Sequence[dt.tzinfo] = ()
    """Of a logger that only hints at its own: without summer time, and with it."""

    @property
    def listing(self) -> str:
        if not self.headings:
            return "It has no header, so count columns from 1"
        return f"Its columns are {', '.join(self.headings[:120])}{', ...' if len(self.headings) > 120 else ''}"

    def only(self, rows: Iterable[int]) -> "Sheet":
        assert isinstance(self.body, Table)
        return replace(self, body=self.body.only(rows))

    def heading(self, column: int) -> str:
        return self.headings[column] if column < len(self.headings) else ""

    def label(self, column: int) -> str:
        return repr(self.heading(column)) if self.heading(column) else str(column + 1)

    def headed(self, pattern: str) -> list[int]:
        return [column for column, heading in enumerate(self.headings) if is_headed(heading, pattern)]

    def chosen(self, choice: str) -> list[int]:
        """The column that a user names or numbers, or the several in A+B. Empty if any is not there."""
        for match in (str.strip, str.casefold, plain_name):
            if match(choice) and match(choice) in map(match, self.headings):
                return [[match(heading) for heading in self.headings].index(match(choice))]
        if "+" in choice:
            parts = [self.chosen(part) for part in choice.split("+")]
            return [part[0] for part in parts] if all(parts) else []
        width = max(map(len, self.body.rows[:50])) if isinstance(self.body, Table) else len(self.headings)
        return [int(choice) - 1] if choice.isdecimal() and 0 < int(choice) <= width else []

    def _cells(self, body: Table, column: int, name: str) -> Table:
        """With the bare numbers of a column that its provider packs with flags, or that names points of the compass."""
        for heading, pattern in self.provider.cells.items():
            if heading == name or is_headed(self.heading(column), heading):
                matches = map(re.compile(pattern).fullmatch, body.texts(column))
                return replace(body, rows=[[""] * column + [match[1] if match else ""] for match in matches])
        if name == DIRECTION and (degrees := in_degrees(texts := body.texts(column))) != texts:
            return body.with_column(column, degrees)
        return body

    def texts(self, column: int) -> list[str]:
        return self.body.texts(column) if isinstance(self.body, Table) else list(map(str, self.body[column]))

    def numbers(self, column: int, name: str) -> FloatArray:
        """With NaN wherever the file, its provider or custom marks a gap."""
        if isinstance(self.body, Table):
            values = self._cells(self.body, column, name).numbers(column, name, _NEARLY_NONE.get(name, ()))
        else:
            values = np.array(self.body[column], float)
        marks = [*_GAP_MARKS, *self.provider.gaps, self.provider.own_gaps.get(self.heading(column), np.nan)]
        marks.append(self.nodata or np.nan)
        if name.endswith("pressure"):  # ordinary values in one of its units, and impossible in the others
            marks = [mark for mark in marks if mark not in (999.9, 9999, 99999)]
        values[np.isin(values, marks)] = np.nan
        for flag in self.headed(self.provider.flags.get(self.heading(column), "(?!)")):
            is_good = re.compile(self.provider.good_flag).fullmatch
            values[[not is_good(text) for text in self.texts(flag)]] = np.nan
        if name in (*PRECIPITATION, "sunshine"):
            values[values == self.provider.trace] = 0
        factor, offset = self.scaling[column] if column < len(self.scaling) else (1.0, 0.0)
        return values * factor + offset

    def has_numbers(self, column: int) -> bool:
        """Unlike one that is empty, or holds only words or flags."""
        if not isinstance(self.body, Table):
            return not np.isnan(self.body[column]).all()
        return any(_NUMBER.match(row[column]) for row in self.body.rows if column < len(row))

    def is_of_the_moment(self, column: int) -> bool:
        provider = self.provider
        return (
            provider.readings or column in self.instants or is_headed(self.heading(column), provider.instants or "(?!)")
        )

    def usual_value(self, column: int) -> float | None:
        """The median of a column such as the latitude, if it holds numbers."""
        try:
            values = self.numbers(column, "")
        except InputError:
            return None
        return None if np.isnan(values).all() else float(np.nanmedian(values))


def hours_ahead(hours: float) -> dt.tzinfo:
    return dt.timezone(dt.timedelta(hours=hours))


def sheet_of_columns(path: str, stamps: Stamps, columns: Mapping[str, FloatArray], units: Mapping[str, str]) -> Sheet:
    """Of a format that holds numbers and times as such."""
    headings = ["time", *columns]
    body = dict(enumerate([stamps.clock.astype(float), *columns.values()]))
    by_column = {headings.index(name): unit for name, unit in units.items() if name in headings}
    return Sheet(path, headings, body, by_column, provider_of([",".join(headings)]), stamps)


def _is_data(row: list[str], width: int) -> bool:
    cells = [cell for cell in row if cell]
    values = sum(bool(_NUMBER.fullmatch(cell)) or is_stamp(cell) for cell in cells)
    dated = any(map(is_stamp, cells[:3]))
    return not row[0].startswith("#") and len(row) >= width and (values > len(cells) / 2 or (dated and values >= 2))


def _is_dated_like(row: list[str], other: list[str]) -> bool:
    return is_stamp(row[0]) or (row[0] == other[0] != "" and any(map(is_stamp, row[1:2])))


def _rows_of_data(body: Table, headers: list[list[str]]) -> Table:
    """Without comments, repeated headers, and notes or totals under the table."""
    kept = [index for index, row in enumerate(body.rows) if row not in headers and not row[0].startswith("#")]
    first_cells = Counter(row[0] for row in body.rows[-12:])
    while kept:
        row = body.rows[kept[-1]]
        names_a_station = row[0] and first_cells[row[0]] > 2
        if names_a_station or _NUMBER.fullmatch(row[0]) or any(map(is_stamp, row)):
            break
        kept.pop()
    if not kept:
        raise InputError(f"{body.path} has no rows of data. Give a station's table of measurements.")
    return body.only(kept)


def _any_table(table: Table) -> Sheet:
    widths = Counter(max(index for index, cell in enumerate(row) if cell) + 1 for row in table.rows[-500:])
    width = widths.most_common(1)[0][0]
    full = max(len(row) for row in table.rows[-500:]) // 2  # a shorter row of numbers is part of the preamble
    first = next((index for index, row in enumerate(table.rows) if _is_data(row, min(width, max(2, full)))), None)
    if first is None:
        raise InputError(f"{table.path} has no rows of dates and numbers. Give a station's table of measurements.")
    while first and _is_dated_like(table.rows[first - 1], table.rows[first]):  # rows that start the record with gaps
        first -= 1
    above = [
        row
        for row in table.rows[:first]
        if len(row) >= width and sum(map(bool, row)) >= max(width / 2, 1 + (width > 2))
    ][-3:]
    is_units = (
        len(above) > 1
        and (all(map(is_unit, above[-1])) or any(re.search(r"[/%°]|m[-^]?2", cell) for cell in above[-1]))
        and all(len(cell) < 21 for cell in above[-1])
    )
    headings, units = (above[-2], above[-1]) if is_units else (above[-1] if above else [], [])
    return Sheet(
        table.path,
        [heading.lstrip("# ") for heading in headings],
        _rows_of_data(table.from_row(first), above),
        dict(enumerate(unit.strip("()[]- ") for unit in units)),
    )


def _joined(row: list[str]) -> str:
    cells = (re.sub(r"^(-?\d+),(\d+)$", r"\1.\2", cell) if "," in cell else cell for cell in row)
    return ",".join(cells).lstrip("# ").rstrip(",")


def _is_hourly(rows: list[list[str]]) -> bool:
    minutes = [re.fullmatch(r".*T\d\d:(\d\d)", row[0]) for row in rows]
    return len(rows) > 1 and all(minutes) and len({match[1] for match in minutes if match}) == 1


def _under_its_header(table: Table, provider: Provider, lines: list[str]) -> Sheet:
    """Of several tables, the hourly one, or else the longest."""
    header = next(row for row, line in zip(table.rows, lines, strict=False) if re.search(provider.header, line))
    starts = [index for index, row in enumerate(table.rows) if row[0] == header[0]]
    starts = [start for place, start in enumerate(starts) if not place or table.rows[start] != header]
    first, end = max(
        zip(starts, [*starts[1:], len(table.rows)], strict=True),
        key=lambda pair: (_is_hourly(table.rows[pair[0] + 1 : pair[1]][:2]), pair[1] - pair[0]),
    )
    header, body = table.rows[first], table.only(range(first + 1, end))
    has_units = body.rows and not any(_NUMBER.fullmatch(cell) or is_stamp(cell) for cell in body.rows[0])
    units = (
        body.rows[0]
        if has_units
        else next((row for row in table.rows[:first] if row[0] == provider.row_of_units != ""), [])
    )
    above = table.rows[first - 1] if first and provider.has_two_rows_of_headings else []
    return Sheet(
        table.path,
        [" ".join(parts).strip("# ") for parts in zip_longest(above, header, fillvalue="")],
        _rows_of_data(body.from_row(bool(has_units)), [header]),
        dict(enumerate(unit.strip("#()[]- ") for unit in units)),
    )


def _with_facts(sheet: Sheet, provider: Provider, preamble: str) -> Sheet:
    """With what the lines above the table say."""
    matches = (re.search(pattern, preamble) for pattern in provider.facts or _USUAL_FACTS)
    facts = {key: value for match in matches if match for key, value in match.groupdict().items() if value}
    try:
        site = {key: float(facts[key]) for key in SITE if key in facts}
        site |= {"elevation": round(0.3048 * float(facts["feet"]), 1)} if "feet" in facts else {}
        for key, side in (("latitude", "south"), ("longitude", "west")):
            site |= {key: -abs(site[key])} if side in facts else {}
        zone: dt.tzinfo | None = dt.UTC if facts.get("zone") == "UTC" else None
        if facts.get("zone") == "LST" and "longitude" in site:
            zone = hours_ahead(round(site["longitude"] / 15))
        if "offset" in facts or "offset_seconds" in facts:
            zone = hours_ahead(float(facts.get("offset", 0)) + float(facts.get("offset_seconds", 0)) / 3600)
        light_offset = float(facts.get("light_offset", 0))
    except ValueError as error:
        raise InputError(f"{sheet.path} has a damaged header ({error}). Download it again.") from None
    legend = {line["heading"]: line["unit"] for line in re.finditer(provider.legend or "(?!)", preamble)}
    units = {column: legend[heading] for column, heading in enumerate(sheet.headings) if heading in legend}
    return replace(
        sheet, provider=provider, site=site, zone=zone, units={**sheet.units, **units}, light_offset=light_offset
    )


def sheet_of_table(table: Table) -> Sheet:
    if table.rows[0][0] == "TOA5" and len(table.rows) > 4:
        body = _rows_of_data(table.from_row(4), table.rows[:4])
        samples = {column for column, process in enumerate(table.rows[3]) if process == "Smp"}
        units = dict(enumerate(table.rows[2]))
        return Sheet(table.path, table.rows[1], body, units, providers()["TOA5"], instants=samples)
    if ibutton := ibutton_table(table):
        return Sheet(table.path, *ibutton[:2], provider=providers()["iButton"], likely_zones=ibutton[2])
    lines = list(map(_joined, table.rows[:_LONGEST_PREAMBLE]))
    provider = provider_of(lines)
    sheet = _under_its_header(table, provider, lines) if provider.header else _any_table(table)
    if provider.headings:
        sheet = replace(sheet, headings=provider.headings.split(), units={})
    for column in sheet.headed(provider.kind_of_row or "(?!)"):
        kinds = sheet.texts(column)
        commonest = Counter(kinds).most_common(1)[0][0]
        sheet = sheet.only(row for row, kind in enumerate(kinds) if kind == commonest)
    return _with_facts(sheet, provider, "\n".join(lines) + "\n")
