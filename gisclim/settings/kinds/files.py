"""Files and folders. `Job` has turned any object in memory into a file by the time that these read it."""

import glob
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from gisclim.errors import InputError, suggestion
from gisclim.settings.kinds.basic import Kind, brief, items_of
from gisclim.settings.kinds.numbers import Number, as_number

IN_MEMORY = ":memory:"
"""As an output folder."""
_OPTION = re.compile(r"\|(layername|encoding|year|legend|field|classes)=")


def is_virtual(name: str) -> bool:
    """Whether a name is one of GDAL's own: a URL, /vsizip/..., NETCDF:file:variable."""
    return bool(re.match(r"/vsi|[A-Za-z][\w+]+:", name)) and not os.path.lexists(name)


def path_of(name: str) -> str:
    """The file in `file.gpkg|layername=x`, which is how QGIS names a layer."""
    return _OPTION.split(name)[0]


def options_of(name: str) -> dict[str, str]:
    """What follows the file in `file.shp|layername=x|encoding=gbk|year=2015`."""
    parts = _OPTION.split(name)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def _why_missing(path: Path, error: Exception) -> str:
    if not isinstance(error, FileNotFoundError):
        return f"cannot be accessed ({getattr(error, 'strerror', error)}). Check the path and its permissions."
    beside = [entry.name for entry in path.parent.glob("*")] if path.parent.is_dir() else []
    return f"does not exist.{suggestion(path.name, beside) or ' Check the path.'}"


def _matches(value: Any, flag: str) -> list[Any]:
    """The files that a pattern stands for, since Windows's shells pass it on as it is. Anything else stands for itself.

    Only * and ? are wild: square brackets are too common in real names.
    """
    name = os.fspath(value) if isinstance(value, str | os.PathLike) else None
    if not isinstance(name, str) or is_virtual(name):
        return [value]
    options = name.removeprefix(path_of(name))
    pattern = os.path.expanduser(path_of(name))  # noqa: PTH111
    drive, rest = os.path.splitdrive(pattern)  # that of a long path on Windows has a ?
    if not re.search("[*?]", rest) or "\0" in pattern or os.path.lexists(pattern):
        return [value]
    if not (found := sorted(glob.glob(drive + rest.replace("[", "[[]"), recursive=True))):  # noqa: PTH207
        raise InputError(f"{flag}: no file matches {name}. Check the folder and the file extension.")
    return [path + options for path in found]


class File(Kind):
    """A file to read. Whatever else GDAL can open, such as a URL, is passed on as it is."""

    metavar = "FILE"

    def read(self, value: Any, flag: str) -> str:
        if not isinstance(value, str | os.PathLike) or not os.fspath(value):
            raise InputError(f"{flag}: {brief(value)} is neither a path nor data that gisclim can read. Give a file.")
        name, *others = map(os.fspath, _matches(value, flag))
        if others:
            raise InputError(f"{flag}: {value} matches {len(others) + 1:,} files, such as {name}. Give one file.")
        if is_virtual(name):
            return str(name)
        path = Path(path_of(name)).expanduser()  # on Windows it would turn a / in a layer's name round
        try:
            path.stat()
        except (OSError, ValueError) as error:
            raise InputError(f"{flag}: {name} {_why_missing(path, error)}") from None
        return f"{path}{name.removeprefix(path_of(name))}"

    def relative_to(self, folder: Path, value: Any) -> Any:
        return str(folder / Path(value).expanduser()) if isinstance(value, str) and not is_virtual(value) else value

    def files_in(self, value: Any) -> list[str]:
        return [value] if isinstance(value, str) else list(value or ())


class Folder(File):
    metavar = "DIR"
    takes_files = False

    def read(self, value: Any, flag: str) -> str:
        if not isinstance(value, str | os.PathLike) or not os.fspath(value):
            raise InputError(f"{flag}: {brief(value)} is not a path. Give the path of a folder.")
        return str(Path(value).expanduser())

    def relative_to(self, folder: Path, value: Any) -> Any:
        if value == IN_MEMORY:
            raise InputError(f"A settings file cannot give the output {IN_MEMORY}. Give it as a keyword in Python.")
        return super().relative_to(folder, value)

    def files_in(self, value: Any) -> list[str]:
        return []


class Files(File):
    """A flag that may be given several times."""

    def read(self, value: Any, flag: str) -> Any:
        items = value if isinstance(value, list | tuple) else [value]
        return tuple(File().read(name, flag) for item in items for name in _matches(item, flag))

    def relative_to(self, folder: Path, value: Any) -> Any:
        return [File().relative_to(folder, item) for item in (value if isinstance(value, list) else [value])]


class DemTiles(Files):
    """One DEM, as a file or as several that fit together."""

    MOST: ClassVar[int] = 20_000
    known_by_checksum = False

    def read(self, value: Any, flag: str) -> Any:
        names = list(value) if isinstance(value, Iterable) and not isinstance(value, str | bytes) else [value]
        if len(names) <= self.MOST:
            names = [name for item in names for name in _matches(item, flag)]
        if not 0 < len(names) <= self.MOST:
            raise InputError(f"{flag}: {len(names):,} files were given. Give 1 to {self.MOST:,}, or a VRT of them.")
        return tuple(dict.fromkeys(super().read(names, flag)))

    def recorded(self, value: Any) -> Any:
        return value if len(value) > 1 else next(iter(value), None)


class NumberOrRaster(Number):
    metavar = "NUMBER|RASTER"

    def read(self, value: Any, flag: str) -> Any:
        if self._is_path(value):
            return File().read(value, flag)
        return super().read(value, flag)

    def relative_to(self, folder: Path, value: Any) -> Any:
        return File().relative_to(folder, value) if self._is_path(value) else value

    def files_in(self, value: Any) -> list[str]:
        return [value] if isinstance(value, str) else []

    @staticmethod
    def _is_path(value: Any) -> bool:
        if not isinstance(value, str):
            return isinstance(value, os.PathLike)
        return bool(value.strip()) and as_number(value.replace(",", ".").rstrip("%")) is None


@dataclass(frozen=True)
class NamesOrRasters(Kind):
    metavar: ClassVar[str] = "A,B,..."
    names: tuple[str, ...]

    def limits(self) -> str:
        return f"{', '.join(self.names)}, or paths of rasters"

    def read(self, value: Any, flag: str) -> tuple[str, ...]:
        chosen = []
        for item in map(str, items_of(value)):
            if self._name(item) in self.names:
                chosen.append(self._name(item))
            elif Path(item).suffix:
                chosen.append(File().read(item, flag))
            else:
                raise InputError(f"{flag}: {item!r} is not one of {self.limits()}.{suggestion(item, self.names)}")
        if not chosen:
            raise InputError(f"{flag}: give at least one of {self.limits()}.")
        return tuple(dict.fromkeys(chosen))

    def relative_to(self, folder: Path, value: Any) -> Any:
        return [File().relative_to(folder, item) if Path(str(item)).suffix else item for item in items_of(value)]

    def files_in(self, value: Any) -> list[str]:
        return [item for item in value if item not in self.names]

    def without_files(self, value: Any) -> Any:
        return [item for item in value if item in self.names]

    @staticmethod
    def _name(item: str) -> str:
        return item.lower().replace("-", "_").replace(" ", "_")
