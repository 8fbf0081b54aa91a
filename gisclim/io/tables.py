"""Tables as people save them: any separator, decimal mark or encoding, with title rows, or in a workbook."""

import csv
import datetime as dt
import io
import math
import re
import unicodedata
import zipfile
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import compress, count, zip_longest
from operator import itemgetter

import numpy as np

from gisclim.arrays import FloatArray
from gisclim.errors import InputError
from gisclim.io.text import LARGEST_TEXT_FILE, decoded, read_bytes, refuse_larger

_GAPS = re.compile(r"|-+|nan|na|n/a|#n/a|null|none|missing|m|mq|-?inf|#.*[!?]", re.IGNORECASE)
_COMMA_THOUSANDS, _DOTTED_THOUSANDS = (re.compile(rf"[-+]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+") for mark in ",.")
METRES_IN = dict.fromkeys(("m", "metres", "meters"), 1.0) | dict.fromkeys(("ft", "feet", "foot"), 0.3048)
METRES_IN |= {"km": 1000.0, "cm": 0.01, "mm": 0.001, "inch": 0.0254, "inches": 0.0254}
_PADDING = " \t\n\u200b\ufeff"
_SEPARATORS = ("\t", ";", "|", ",")


@dataclass(frozen=True)
class Table:
    path: str
    rows: list[list[str]]
    """Without empty ones, and each cell trimmed."""
    lines: list[int]
    """Where each row is in the file, from 1."""

    def from_row(self, first: int) -> "Table":
        return Table(self.path, self.rows[first:], self.lines[first:])

    def only(self, kept: Iterable[int]) -> "Table":
        kept = list(kept)
        return Table(self.path, [self.rows[index] for index in kept], [self.lines[index] for index in kept])

    def texts(self, column: int) -> list[str]:
        try:
            return list(map(itemgetter(column), self.rows))
        except IndexError:
            return [row[column] if column < len(row) else "" for row in self.rows]

    def with_column(self, column: int, texts: Sequence[str]) -> "Table":
        padded = (row + [""] * (column - len(row)) for row in self.rows)
        rows = [[*row[:column], text, *row[column + 1 :]] for row, text in zip(padded, texts, strict=True)]
        return Table(self.path, rows, self.lines)

    @cached_property
    def _has_decimal_commas(self) -> bool:
        sample = self.rows[:: max(len(self.rows) // 200, 1)]
        cells = (cell for row in sample for cell in row if "," in cell)
        return any(re.fullmatch(r"[-+]?[\d.]+,(\d\d?|\d{4,})", cell) for cell in cells)

    def _with_decimal_points(self, texts: list[str]) -> list[str]:
        """The column as a whole decides between a decimal comma and a decimal point, or else the table does."""
        texts = [re.sub(r"(?<=\d)[ '’](?=\d{3})", "", text.replace("−", "-")) for text in texts]
        comma_last = [text for text in texts if text.rfind(",") > text.rfind(".")]
        dotted = [text for text in texts if text.rfind(".") > text.rfind(",")]
        only_grouped = all(map(_DOTTED_THOUSANDS.fullmatch, dotted))
        if (
            not all(map(_COMMA_THOUSANDS.fullmatch, comma_last))
            or (self._has_decimal_commas and only_grouped and not comma_last)
            or (comma_last and not dotted and len(comma_last) == sum(map(bool, texts)))
        ):
            return [
                text.replace(".", "").replace(",", ".") if "," in text or _DOTTED_THOUSANDS.fullmatch(text) else text
                for text in texts
            ]
        return [text.replace(",", "") for text in texts]

    def numbers(self, column: int, name: str, zeros: Collection[str] = ()) -> FloatArray:
        """NaN for a gap. `zeros` are words that stand for 0."""
        texts = self.texts(column)
        joined = "".join(texts)
        if any(word in joined for word in zeros):
            texts = ["0" if text in zeros else text for text in texts]
        if self._has_decimal_commas or any(mark in joined for mark in ", '’−"):
            texts = self._with_decimal_points(texts)
        values, gaps = list[float](), set[str]()
        for text in texts:
            try:
                values.append(math.nan if gaps and text in gaps else float(text))
            except ValueError:
                if not _GAPS.fullmatch(text):
                    raise InputError(
                        f"{self.path}, line {self.lines[len(values)]}: {name} is {self.texts(column)[len(values)]!r}, "
                        "which is not a number. Correct it, or leave it empty."
                    ) from None
                gaps.add(text)
                values.append(math.nan)
        numbers = np.array(values, float)
        return np.where(np.isfinite(numbers), numbers, np.nan)


@lru_cache(1024)
def plain_name(heading: str) -> str:
    """A heading without case, accents, punctuation or a unit in brackets."""
    letters = unicodedata.normalize("NFKD", re.sub(r"[(\[].*?[)\]]", "", heading)).casefold()
    return re.sub(r"[^a-z0-9]", "", letters)


def metres_in(heading: str, default: float = 1.0) -> float:
    """The unit of length that a heading names, as in "height (ft)" or "height_cm"."""
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).casefold())
    if words[-1:] == ["in"]:  # anywhere else it is the preposition
        return METRES_IN["inches"]
    return next((METRES_IN[word] for word in reversed(words) if word in METRES_IN), default)


def lengths_named(header: Sequence[str], names: Sequence[str]) -> list[int]:
    """As `columns_named`, where a unit of length may follow the name, as in elevation_ft or "height in m a.s.l."."""
    units = ("", *(word + unit for word in ("", "in") for unit in METRES_IN), "in")
    return columns_named(header, [name + unit + datum for name in names for unit in units for datum in ("", "asl")])


def with_units(header: Sequence[str], units: Sequence[str]) -> list[str]:
    """Each heading with what a row of units says of it."""
    pairs = zip_longest(header, units, fillvalue="")
    return [f"{text} ({unit.strip('()[]')})" if unit else text for text, unit in pairs]


def has_thousands(height: str) -> bool:
    """Whether a height is written as 2,659 or 2.659, which may be either of two numbers."""
    return bool(re.fullmatch(r"[1-8][.,]\d{3}", height))


def is_unit(cell: str) -> bool:
    """Whether a cell could stand in a row of units, whatever its column holds."""
    return bool(re.fullmatch(r"|-+|[(\[].*[)\]]|°\w?|deg\w*", cell)) or cell in METRES_IN


def columns_named(header: Sequence[str], names: Sequence[str]) -> list[int]:
    """The columns that have the first of `names` that any column has."""
    plain = [plain_name(heading) for heading in header]
    best = next((name for name in names if name in plain), None)
    return [index for index, name in enumerate(plain) if name == best]


def _separator(lines: list[str]) -> str:
    """The first that splits most lines into one number of fields; else runs of spaces."""
    lines = [line for line in lines if line.lstrip()[:1] not in "#"]
    sample = lines[:60] + lines[60:][-200:]
    for separator in _SEPARATORS:
        widths = Counter(len(row) for row in csv.reader(sample, delimiter=separator, skipinitialspace=True))
        split = sum(count for width, count in widths.items() if width > 1)
        if split > len(sample) / 2 or (split >= 2 and len(next(csv.reader(sample[-1:], delimiter=separator))) > 1):
            return separator
    return " "


def _cell_text(value: object) -> str:
    if isinstance(value, dt.datetime):  # stored as a fraction of a day, so a hair off
        value = (value + dt.timedelta(seconds=0.5)).replace(microsecond=0)
    if isinstance(value, float) and _DOTTED_THOUSANDS.fullmatch(str(value)):
        return f"{value}0"  # the number 1.001, which must not be taken for the text 1.001 beside 1.000,3
    return "" if value is None else str(value)


def _trimmed(rows: Iterable[list[str]]) -> list[list[str]]:
    return [[cell.strip(_PADDING) for cell in row] for row in rows]


def _table_of(path: str, rows: list[list[str]], lines: Iterable[int]) -> Table:
    is_filled = list(map(any, rows))
    if not any(is_filled):
        raise InputError(f"{path} is empty. Give a file with a table in it.")
    return Table(path, list(compress(rows, is_filled)), list(compress(lines, is_filled)))


def _plain_spaces(text: str) -> str:
    return text.replace("\xa0", " ").replace("\u202f", " ")


def workbook_tables(path: str, content: bytes, limit: int = LARGEST_TEXT_FILE, kind: str = "a table") -> list[Table]:
    """Its sheets, the fullest first. Of a logger's export, only the processed ones, not its raw counts."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            refuse_larger(path, limit, kind, sum(member.file_size for member in archive.infolist()))
        sheets = {
            sheet.title: [
                [_plain_spaces(_cell_text(cell)) for cell in row] for row in sheet.iter_rows(values_only=True)
            ]
            for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets
        }
    except InputError:
        raise
    except (zipfile.BadZipFile, KeyError, ValueError, OSError) as error:
        raise InputError(f"{path} cannot be read as an Excel workbook ({error}). Save it as .xlsx or CSV.") from None
    if any(title.startswith("Processed Data") for title in sheets):
        sheets = {title: rows for title, rows in sheets.items() if title.startswith("Processed Data")}
    fullest, *others = sorted(sheets.values(), key=lambda rows: -sum(map(any, rows)))
    filled = fullest, *(rows for rows in others if any(map(any, rows)))
    return [_table_of(path, _trimmed(rows), count(1)) for rows in filled]


def _may_be_padded(text: str, separator: str) -> bool:
    """Whether a cell may need trimming. The reader drops the spaces before one."""
    marks = {'"', "\t", "\u200b", "\ufeff", f" {separator}", " \n"} - {separator}
    return text.endswith(" ") or any(mark in text for mark in marks)


def text_table(path: str, text: str) -> Table:
    declared, text = re.match(r'"?sep=(.)"?\n', text), _plain_spaces(text)
    try:
        separator = declared[1] if declared else _separator(text.split("\n"))
        reader, rows, lines = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True), [], []
        for row in reader:
            rows.append(row)
            lines.append(reader.line_num)
        return _table_of(path, _trimmed(rows) if _may_be_padded(text, separator) else rows, lines)
    except csv.Error as error:
        raise InputError(f"{path} cannot be read as a table ({error}). Check its quotation marks.") from None


def read_table(path: str, warnings: list[str], limit: int = LARGEST_TEXT_FILE, kind: str = "a table") -> Table:
    """Every row of a text file, or of a workbook's fullest sheet."""
    refuse_larger(path, limit, kind)
    content = read_bytes(path)
    if zipfile.is_zipfile(io.BytesIO(content)):
        return workbook_tables(path, content, limit, kind)[0]
    return text_table(path, decoded(path, content, warnings))
