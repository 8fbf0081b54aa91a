"""Land cover and soil texture in each cell, from rasters of classes."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from gisclim.arrays import FloatArray, IntArray
from gisclim.covers import COVER_NAMES
from gisclim.engine.landscape import Landscape
from gisclim.errors import InputError
from gisclim.io.class_table import read_class_table
from gisclim.io.maps import Map
from gisclim.io.rasters import files_of, open_raster
from gisclim.io.subcells import summed_up
from gisclim.settings.land_cover_legends import LEGENDS
from gisclim.settings.soil import TEXTURES

COVER_CLASSES = *COVER_NAMES, "water", "buildings"
UNKNOWN = -1

_OTHER_WORDS = {
    "bare": "baresoil bareground soil cropland",
    "grass": "grassland meadow pasture shrubland",
    "tundra": "heath moss",
    "forest": "trees treecover woodland conifers evergreen",
    "broadleaf": "deciduous larch",
    "debris": "scree talus moraine",
    "blocks": "rockglacier blockfield boulders",
    "rock": "bedrock",
    "glacier": "glaciers ice snowandice",
    "water": "lake river sea",
    "buildings": "building built builtup urban",
}


def _commonest(
    land: Landscape,
    tiles: Sequence[str],
    flag: str,
    meaning: Mapping[int, str | None],
    names: Sequence[str],
    cure: Callable[[set[float]], str],
) -> tuple[Map, str]:
    """The index in `names` of the class that covers most of each cell, or `UNKNOWN`; and why a cell may have none."""
    label, cause = f"{flag} {', '.join(tiles)}", "A tile may be missing."
    for name in tiles:
        land.job.protect(files_of(name))
        with open_raster(name, flag) as source:
            if source.count > 1:
                raise InputError(
                    f"{flag} {name} has {source.count} bands, so it may be a picture or WorldCover's InputQuality "
                    "file. Give a raster with one band of classes."
                )
            if hidden := meaning.get(source.nodata):
                cause = (
                    f"Its nodata value is {source.nodata:g}, which is also the class of {hidden}. If those cells are "
                    f"{hidden}, remove the raster's nodata value."
                )
    listed = sorted(meaning)
    codes = np.array(listed, float)
    indices = np.array([names.index(word) if (word := meaning[code]) else UNKNOWN for code in listed], np.int8)

    def commonest(values: FloatArray) -> IntArray:
        places = np.minimum(np.searchsorted(codes, values), len(codes) - 1)
        is_listed = codes[places] == values
        if len(strange := np.unique(values[~is_listed & ~np.isnan(values)])):
            shown = ", ".join(f"{value:g}" for value in strange[:8]) + (" and more" if len(strange) > 8 else "")
            if (strange % 1).any():
                raise InputError(
                    f"{label} contains {shown}, which are not whole class numbers. Resample it with the "
                    "nearest-neighbour method."
                )
            raise InputError(f"{label} contains {shown}, {cure({*np.unique(values[~np.isnan(values)]).tolist()})}")
        classes = np.where(is_listed, indices[places], UNKNOWN)
        counts = np.array([(classes == index).sum(axis=-1, dtype=np.uint8) for index in range(len(names))])
        return np.where(counts.any(axis=0), counts.argmax(axis=0), UNKNOWN).astype(np.int8)

    with summed_up(tiles, flag, land.grid, commonest) as classes:
        needed = land.where_needed(classes, np.int8(UNKNOWN))
        return land.job.store.keep(needed, f"{flag} {', '.join(Path(name).name for name in tiles)}"), cause


def _tell_shares(land: Landscape, classes: Map, names: Sequence[str], label: str, instead: str, cause: str) -> str:
    """Each class's share of the cells. Warns of cells with none."""
    counts: Counter[int] = Counter()
    for window, part in classes.chunks(land.bounds):
        found, numbers = np.unique(part[land.wanted[window]], return_counts=True)
        counts.update(dict(zip(found.tolist(), numbers.tolist(), strict=True)))
    cells, gaps = counts.total(), counts.pop(UNKNOWN, 0)
    if not counts:
        raise InputError(f"{label} has no values over the DEM. Check its extent and its CRS.")
    if gaps:
        land.job.warn(f"{label} has no class for {gaps:,} of {cells:,} cells, which {instead}. {cause}")
    return ", ".join(f"{names[index]} {100 * number / cells:.3g}%" for index, number in counts.most_common())


def _table(
    land: Landscape, path: str, heading: str, names: Sequence[str], aliases: Mapping[str, str]
) -> dict[int, str]:
    warnings: list[str] = []
    meaning = read_class_table(path, heading, names, aliases, warnings)
    land.job.warn(*warnings)
    return meaning


def _not_in_the_table(table: str, _: set[float]) -> str:
    return f"which {table} does not list. Add a row for each, or make it the raster's nodata value."


def _not_in_the_legend(title: str, values: set[float]) -> str:
    fitting = [name for name, legend in LEGENDS.items() if values <= legend.meaning.keys()]
    hint = f" They would fit --land-cover-legend {' or '.join(fitting)}." if fitting else ""
    table = "For other classes give --land-cover-table, with the columns value and cover."
    return f"which {title} does not use.{hint} {table}"


def read_land_cover(land: Landscape, tiles: Sequence[str], table: str | None, legend: str | None = None) -> Map:
    """Indices into `COVER_CLASSES`. With no table or legend, the file's name says the product, or it is WorldCover."""
    flag, file = "--land-cover", Path(tiles[0]).name.lower()
    named = (name for name, product in LEGENDS.items() if re.search(product.in_file_names, file))
    product = LEGENDS[legend or next(named, "worldcover")]
    meaning: Mapping[int, str | None] = product.meaning
    cure = partial(_not_in_the_legend, product.title)
    if table:
        aliases = {word: name for name, words in _OTHER_WORDS.items() for word in words.split()}
        meaning, cure = _table(land, table, "cover", COVER_CLASSES, aliases), partial(_not_in_the_table, table)
    classes, cause = _commonest(land, tiles, flag, meaning, COVER_CLASSES, cure)
    shares = _tell_shares(
        land, classes, COVER_CLASSES, f"{flag} {', '.join(tiles)}", "are treated as bare ground", cause
    )
    source = "" if table else f" is read as {product.title}, and"
    text = f"The land cover{source} gives each cell its most common class: {shares}."
    land.job.assume(text, matters=not (table or legend))
    return Map.of(lambda part: np.where(part == UNKNOWN, np.int8(COVER_CLASSES.index("bare")), part), classes)


def read_soil_map(land: Landscape, raster: str, table: str | None) -> tuple[Map, tuple[str, ...]]:
    """Indices into the names of the textures that the table lists, and `UNKNOWN` where the raster has none."""
    flag = "--soil-map"
    if not table:
        raise InputError(
            f"{flag} needs --soil-table, with the columns value and soil, because soil maps number the textures in "
            "different ways."
        )
    meaning = _table(land, table, "soil", TEXTURES, {"siltyloam": "silt-loam"})
    names = tuple(dict.fromkeys(meaning.values()))
    classes, cause = _commonest(land, [raster], flag, meaning, names, partial(_not_in_the_table, table))
    land.job.explain(f"The soils are {_tell_shares(land, classes, names, f'{flag} {raster}', 'use --soil', cause)}.")
    return classes, names
