"""What every kind does, and the kinds that are words."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from gisclim.errors import InputError, suggestion


class Kind:
    metavar: ClassVar[str] = "TEXT"
    known_by_checksum: ClassVar[bool] = True
    """Whether --resume compares the bytes of its files. If not, their reader records what it found in them."""

    def read(self, value: Any, flag: str) -> Any:
        return str(value)

    def limits(self) -> str:
        """The unit and the valid values, for help and messages."""
        return ""

    def relative_to(self, folder: Path, value: Any) -> Any:
        """The value of a settings file in `folder`, with any path in it made to start there."""
        return value

    def files_in(self, value: Any) -> list[str]:
        """The input files that a value names."""
        return []

    @property
    def takes_files(self) -> bool:
        """If so, it takes objects in memory too, which `Job` turns into files."""
        return type(self).files_in is not Kind.files_in

    def without_files(self, value: Any) -> Any:
        """What remains of a value that names files, once they are known by their content."""
        return "a file"

    def recorded(self, value: Any) -> Any:
        """The value as records and tags hold it."""
        return value


def brief(value: Any) -> str:
    """A value for a message, or its type if it would fill the screen."""
    text = repr(value)
    return text if len(text) <= 80 and "\n" not in text else f"this {type(value).__name__}"


def items_of(value: Any) -> list[Any]:
    if isinstance(value, str):
        return [item.strip() for item in value.split(",")]
    is_series = isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) == 1  # of numpy or pandas
    return list(value) if is_series else [value]


class Switch(Kind):
    def read(self, value: Any, flag: str) -> bool:
        if not isinstance(value, bool) and not (getattr(value, "dtype", None) == "bool" and value.size == 1):
            raise InputError(f"{flag}: {brief(value)} is neither true nor false.")
        return bool(value)


@dataclass(frozen=True)
class Choice(Kind):
    metavar: ClassVar[str] = "NAME"
    names: tuple[str, ...]

    def limits(self) -> str:
        return ", ".join(self.names)

    def read(self, value: Any, flag: str) -> str:
        for name in self.names:
            if name.lower() == str(value).lower():
                return name
        raise InputError(f"{flag}: {value!r} is not one of {self.limits()}.{suggestion(str(value), self.names)}")


@dataclass(frozen=True)
class Assignments(Kind):
    """NAME=VALUE, several times over, or a dictionary."""

    metavar: ClassVar[str] = "NAME=VALUE"
    example: str

    def read(self, value: Any, flag: str) -> dict[str, Any]:
        if isinstance(value, Mapping):
            pairs = list(value.items())
        else:
            items = value if isinstance(value, list | tuple) else [value]
            pairs = [str(item).partition("=")[::2] for item in items]
        assigned = {str(name).strip().lstrip("-").replace("-", "_"): item for name, item in pairs}
        if len(assigned) < len(pairs) or any(isinstance(item, str) and not item for item in assigned.values()):
            raise InputError(f"{flag}: give each name once, with a value. For example: {flag} {self.example}.")
        return assigned
