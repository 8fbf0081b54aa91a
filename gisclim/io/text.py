"""Users' text files, in whatever encoding their editor or spreadsheet chose."""

import codecs
import math
import re
import shutil
import tempfile
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gisclim.errors import InputError

LARGEST_TEXT_FILE = 300_000_000

_TEXT_FORMATS = (".asc", ".xyz", ".geojson", ".json", ".gpx", ".kml")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _encoding_of(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:2000]
    if start[1::2].count(0) > len(start) / 4:
        return "utf-16-le"
    return "utf-16-be" if start[::2].count(0) > len(start) / 4 else "utf-8"


def refuse_larger(path: str, limit: int, kind: str, size: int | None = None) -> None:
    """Before a file is read, by its size [bytes] on disk or by that of its content."""
    with suppress(OSError):
        size = Path(path).stat().st_size if size is None else size
        if size > limit:
            raise InputError(
                f"{path} has a size of {math.ceil(size / 1e6):,} MB, but the limit for {kind} is {limit / 1e6:,.0f} "
                "MB. Check that it is the right file, or make it smaller."
            )


def read_bytes(path: str, count: int = -1) -> bytes:
    try:
        with Path(path).open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Give the path of a readable file.") from None


def read_text(path: str, warnings: list[str]) -> str:
    refuse_larger(path, LARGEST_TEXT_FILE, "a text file")
    return decoded(path, read_bytes(path), warnings)


def decoded(path: str, content: bytes, warnings: list[str]) -> str:
    """A file's text with plain line ends. A code page has to be guessed, so that adds a warning."""
    try:
        text = content.decode(_encoding_of(content))
    except UnicodeDecodeError:
        text = content.decode("utf-8", errors="replace")
        if sum(letter > "\x7f" for letter in text) > 3 * text.count("\ufffd"):
            warnings.append(f"{path} has a few damaged characters. If names look wrong, save it again as UTF-8.")
        else:
            text = content.decode("cp1252", errors="replace")
            warnings.append(
                f"{path} is not Unicode and was read as Windows-1252. If names look wrong, save it as UTF-8."
            )
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Export it as text from the program that made it.")
    return unicodedata.normalize("NFC", text.lstrip("\ufeff")).replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def readable_by_gdal(path: str) -> Iterator[str]:
    """The file, or a plain copy if it is text that an editor saved as UTF-16 or with a byte-order mark."""
    source = Path(path)
    start = b""
    if source.suffix.lower() in _TEXT_FORMATS:
        with suppress(OSError), source.open("rb") as file:
            start = file.read(2000)
    if _encoding_of(start) == "utf-8":
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, source.name)
        copy.write_text(re.sub(r"^<\?xml[^>]*>", "", read_text(path, [])).lstrip(), encoding="utf-8")
        if source.with_suffix(".prj").exists():
            shutil.copy(source.with_suffix(".prj"), folder)
        yield str(copy)
