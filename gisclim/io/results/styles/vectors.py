"""The styles of the sites, routes, basins, glaciers and points."""

import csv
import sqlite3
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from xml.etree.ElementTree import Element  # nosec B405 # it only writes

from gisclim.io.results.styles.qml import add, add_options, channels_of, new_style
from gisclim.simulation.declaration import GroundState
from gisclim.simulation.variables import GROUND_STATE, named

Symbol = Mapping[str, str]
_LAYER_CLASSES = {"marker": "SimpleMarker", "line": "SimpleLine", "fill": "SimpleFill"}


def _outline(colour: str, width: float, line: str = "solid") -> Symbol:
    return {"style": "no", "outline_color": channels_of(colour), "outline_width": str(width), "outline_style": line}


def _marker(shape: str, colour: str, rim: str) -> Symbol:
    colours = {"color": channels_of(colour), "outline_color": channels_of(rim)}
    return {"name": shape, **colours, "outline_width": "0.5", "size": "3.4"}


def _line(colour: str, width: float, line: str) -> Symbol:
    return {"line_color": channels_of(colour), "line_width": str(width), "line_style": line}


_VERDICTS = {
    "ice where none is expected": _outline("#b0209a", 0.8),
    "no ice where it is expected": _outline("#d7301f", 0.8, "dash"),
    "agrees": _outline("#555555", 0.2),
}
_SITES = {"new": _marker("circle", "#ffffff", "#000000"), "existing": _marker("square", "#000000", "#ffffff")}


def _add_symbol(symbols: Element, kind: str, *layers: Symbol) -> None:
    symbol = add(symbols, "symbol", type=kind, name=len(symbols), alpha=1, clip_to_extent=1)
    for options in layers:
        add_options(add(symbol, "layer", **{"class": _LAYER_CLASSES[kind]}, enabled=1), options)


def _single(kind: str, *layers: Symbol) -> Element:
    style = new_style("Symbology")
    _add_symbol(add(add(style, "renderer-v2", type="singleSymbol"), "symbols"), kind, *layers)
    return style


def _categorised(kind: str, expression: str, by_value: Mapping[str, Symbol], labels: Mapping[str, str] = {}) -> Element:
    style = new_style("Symbology", "Labeling")
    renderer = add(style, "renderer-v2", type="categorizedSymbol", attr=expression)
    categories, symbols = add(renderer, "categories"), add(renderer, "symbols")
    for value, symbol in by_value.items():
        add(categories, "category", value=value, label=labels.get(value, value), symbol=len(symbols), render="true")
        _add_symbol(symbols, kind, symbol)
    return style


def _sites(path: Path) -> Element:
    with closing(sqlite3.connect(path)) as file:
        present = {"existing" if stands else "new" for (stands,) in file.execute("SELECT existing FROM sites")}
    kinds = {name: symbol for name, symbol in _SITES.items() if name in present}
    return _labelled(_categorised("marker", """if("existing", 'existing', 'new')""", kinds))


def _points(path: Path) -> Element:
    """Coloured as the map of the ground's state. Each column of a map shows its unit."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    present = {row[GROUND_STATE.name] for row in rows}
    classes = {state.name.lower(): GROUND_STATE.classes[state] for state in GroundState}
    markers = {key: _marker("circle", colour, "#000000") for key, (_, colour) in classes.items() if key in present}
    style = _categorised("marker", GROUND_STATE.name, markers, {key: label for key, (label, _) in classes.items()})
    style.attrib["styleCategories"] += "|Fields"
    aliases = add(style, "aliases")
    for index, column in enumerate(rows[0]):
        if (item := named(column)) and item.unit not in ("1", "class"):
            add(aliases, "alias", field=column, index=index, name=f"{column} ({item.unit.replace('degC', '°C')})")
    return _labelled(style)


def _labelled(style: Element) -> Element:
    style.set("labelsEnabled", "1")
    labels = add(add(style, "labeling", type="simple"), "settings")
    text = add(labels, "text-style", fieldName="name", isExpression=0, fontSize=10, fontSizeUnit="Point")
    text.attrib |= {"textColor": channels_of("#000000"), "textOpacity": "1", "fontWeight": "75"}
    white = channels_of("#ffffff")
    add(text, "text-buffer", bufferDraw=1, bufferSize=1, bufferSizeUnits="MM", bufferColor=white, bufferOpacity=1)
    add(labels, "placement", placement=0, dist=2, distUnits="MM", priority=5)
    add(labels, "rendering", drawLabels=1)
    return style


def style_of_vectors(path: Path) -> Element | None:
    """None for a file that is not gisclim's."""
    match path.stem.removesuffix("_result"):
        case "sites":
            return _sites(path)
        case "points_summary":
            return _points(path)
        case "routes":
            return _single("line", _line("#ffffff", 0.9, "solid"), _line("#000000", 0.4, "dash"))
        case "basins":
            return _categorised("fill", "verdict", _VERDICTS)
        case "glaciers":
            return _single("fill", _outline("#22b8e8", 0.4))
    return None
