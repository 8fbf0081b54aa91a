"""From a path to the sheets in it: plain, gzipped or zipped text, a workbook, or NetCDF."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from gisclim.arrays import FloatArray
from gisclim.errors import InputError
from gisclim.io.tables import workbook_tables
from gisclim.io.text import LARGEST_TEXT_FILE, decoded, read_bytes, refuse_larger
from gisclim.io.weather.sheets import netcdf
from gisclim.io.weather.sheets.formats import sheet_of_text
from gisclim.io.weather.sheets.sheet import Sheet, sheet_of_table
from gisclim.settings.kinds import LatLon

_DATA_MEMBERS = (
    r"(^|/)produkt_",
    r"_(FULLSET|SUBSET|FLUXMET|BASE)_H[HR]_",
    r"\.epw$",
    r"^(?!.*(readme|metada|legend|licen[cs]e|__MACOSX)).*\.(csv|tsv|txt|dat|smet|json|nc4?|xlsx)$",
)
"""Of an archive, the files that fit the first of these that any fits."""
_UNREAD = {
    b"GRIB": "is GRIB. Download it as NetCDF instead",
    b"\xd0\xcf\x11\xe0": "is an old Excel workbook. Save it as .xlsx or CSV",
    b"SMET 1.1 BINARY": "is binary SMET. Write it as ASCII",
    b"CDF\x05": "is NetCDF in the CDF-5 format. Convert it with nccopy -k nc4",
}


def _unpacked(path: str, content: bytes) -> dict[str, bytes]:
    """The files in an archive by their names, or else the file itself under an empty name."""
    try:
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(LARGEST_TEXT_FILE + 1)
            if len(content) > LARGEST_TEXT_FILE:  # the rest is not unpacked, so its size is not known
                raise InputError(
                    f"{path} unpacks to more than {LARGEST_TEXT_FILE / 1e6:,.0f} MB, which is the limit for a text "
                    "file. Check that it is the right file, or make it smaller."
                )
        if not content.startswith(b"PK\x03\x04"):
            return {"": content}
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                return {"": content}
            fitting = ([name for name in archive.namelist() if re.search(fit, name, re.I)] for fit in _DATA_MEMBERS)
            names = [*next(filter(None, fitting), []), *filter(_is_dwd_metadata, archive.namelist())]
            size = sum(archive.getinfo(name).file_size for name in names)
            refuse_larger(path, LARGEST_TEXT_FILE, "an unpacked archive", size)
            return {name: archive.read(name) for name in names}
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError) as error:
        raise InputError(f"{path} cannot be unpacked ({error}). Download it again, or unpack it yourself.") from None


def _is_dwd_metadata(name: str) -> bool:
    return bool(re.search(r"Metadaten_(Geographie|Parameter)_.*\.txt$", name))


def _with_dwd_metadata(sheet: Sheet, members: dict[str, bytes]) -> Sheet:
    """The station's latest place, and the years in which its clock kept Central European Time."""
    text = "\n".join(content.decode("latin-1") for name, content in members.items() if _is_dwd_metadata(name))
    places = re.findall(r"(?m)^ *\d+; *(-?\d+\.\d+); *(\d+\.\d+); *(\d+\.\d+);", text)
    periods = re.findall(r"(?m)^ *\d+;(\d{8});(\d{8});(?:[^;\n]*;){5}[^;\n]*\bin MEZ", text)
    if any(heading.endswith("_10") for heading in sheet.headings):
        periods = [("18000101", "19991231")]
    site = dict(zip(("elevation", "latitude", "longitude"), map(float, places[-1]), strict=True)) if places else {}
    return replace(sheet, site=site, an_hour_ahead=periods)


def _contents(path: str) -> dict[str, bytes | None]:
    """None for NetCDF on disk, of which only a cell is read."""
    if read_bytes(path, 4) in netcdf.SIGNATURES:
        return {"": None}
    refuse_larger(path, LARGEST_TEXT_FILE, "a text file")
    return dict(_unpacked(path, read_bytes(path)))


def _workbook_sheets(path: str, content: bytes, warnings: list[str]) -> Iterator[Sheet]:
    """The fullest, and those that carry on under the same headings."""
    fullest, *others = workbook_tables(path, content)
    yield (first := sheet_of_table(fullest))
    for table in others:
        with suppress(InputError):
            if (sheet := sheet_of_table(table)).headings == first.headings:
                yield sheet
            elif len(table.rows) > len(fullest.rows) / 2:
                warnings.append(
                    f"{path} has several sheets, and the one with the most rows is read. To add another sheet, save "
                    "it as a separate file."
                )


def sheets_in(path: str, near: LatLon | None, warnings: list[str]) -> list[Sheet]:
    members, sheets = _contents(path), []
    for name, content in members.items():
        label, start = f"{path}/{name}" if name else path, read_bytes(path, 4) if content is None else content[:20]
        for signature, advice in _UNREAD.items():
            if start.startswith(signature):
                raise InputError(f"{label} {advice}.")
        if content is None or start[:4] in netcdf.SIGNATURES:
            sheets.append(netcdf.sheet_of_netcdf(label, content, start, near))
        elif start.startswith(b"PK\x03\x04"):
            sheets.extend(_workbook_sheets(label, content, warnings))
        elif not _is_dwd_metadata(name):
            sheets.append(sheet_of_text(label, decoded(label, content, warnings)))
    if not sheets:
        raise InputError(f"{path} contains no table or NetCDF file. Give an archive of a station's measurements.")
    texts = {name: content for name, content in members.items() if content}
    return [_with_dwd_metadata(sheet, texts) if sheet.provider.name == "DWD" else sheet for sheet in sheets]


def cells_in(path: str) -> FloatArray:
    """The latitude and longitude of each cell, if the file is a grid."""
    start = read_bytes(path, 4)
    for content in _contents(path).values() if start in netcdf.SIGNATURES or start.startswith(b"PK") else ():
        if content is None or content[:4] in netcdf.SIGNATURES:
            return netcdf.grid_cells(path, content, content[:4] if content else start)
    return np.empty((0, 2))
