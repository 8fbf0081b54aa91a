"""Parameters as fields of frozen dataclasses. Flags, validation and the reference pages follow from them."""

import dataclasses
import inspect
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field
from enum import Enum, auto
from functools import cache
from typing import Any, ClassVar, Self, dataclass_transform

from gisclim.errors import InputError, suggestion
from gisclim.settings.kinds import Choice, File, Folder, Kind, Switch


class Role(Enum):
    """What a parameter does to the results, and so what a resumed run must share with the stopped one."""

    VALUE = auto()
    ADAPTS = auto()
    """Left out, it is adapted to the case, so giving the default's own number changes the results."""
    MEANS = auto()
    """It says how to work or what to show, and no computed value depends on it."""


@dataclass(frozen=True)
class Parameter:
    kind: Kind
    help: str
    short: str = ""
    rival: str = ""
    """A parameter that cannot be given together with this one."""
    role: Role = Role.VALUE
    is_shared: bool = True
    """If not, a settings file gives it only under its command. At the top, that key is other commands'."""
    name: str = ""
    default: Any = None

    @property
    def flag(self) -> str:
        return flag_of(self.name)

    @property
    def required(self) -> bool:
        return self.default is MISSING

    @property
    def default_text(self) -> str:
        if self.required or self.default in (None, (), {}) or isinstance(self.kind, Switch):
            return ""
        if isinstance(self.default, tuple):
            return ",".join(map(str, self.default))
        return f"{self.default:g}" if isinstance(self.default, float) else str(self.default)

    @property
    def description(self) -> str:
        """The help, then the unit, the range and the default."""
        default = "required" if self.required else self.default_text and f"default {self.default_text}"
        details = "; ".join(filter(None, [self.kind.limits(), default]))
        return f"{self.help} [{details}]" if details else self.help


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def _exclusion(name: str, rival: str) -> InputError:
    return InputError(f"{flag_of(name)} and {flag_of(rival)} cannot be used together. Give one of them.")


def optional(kind: Kind, default: Any, help: str, **details: Any) -> Any:
    """`details` are further fields of `Parameter`."""
    return field(default=default, metadata={"parameter": Parameter(kind, help, **details)})


def means(kind: Kind, default: Any, help: str, *, short: str = "", rival: str = "") -> Any:
    return optional(kind, default, help, short=short, rival=rival, role=Role.MEANS)


def required(kind: Kind, help: str) -> Any:
    return field(metadata={"parameter": Parameter(kind, help)})


@dataclass_transform(kw_only_default=True, frozen_default=True)
class _Declared:
    def __init_subclass__(cls) -> None:
        # Comparisons, reprs and generated docstrings for some thirty classes would slow every command's start.
        cls.__doc__ = cls.__doc__ or cls.__name__
        dataclass(frozen=True, kw_only=True, eq=False, repr=False)(cls)


class Settings(_Declared):
    """What every command takes."""

    command: ClassVar[str]
    argument: ClassVar[str] = ""
    """The parameter that stands on the command line without a flag."""

    output: str = means(
        Folder(),
        "gisclim-out",
        "Folder for the results. In Python, give :memory: to keep them only in the Result.",
        short="-o",
    )
    overwrite: bool = means(Switch(), False, "Replace results that are already in the folder.")
    config: str | None = means(File(), None, "TOML file of settings. A flag overrides the same setting in the file.")
    quiet: bool = means(Switch(), False, "Print only warnings and errors.", short="-q", rival="verbose")
    verbose: bool = means(
        Switch(), False, "Also print routine notes, the time that each step took, and tracebacks.", short="-v"
    )
    progress: str = means(Choice(("bar", "json", "none")), "bar", "How to show progress.")
    given: frozenset[str] = frozenset()
    """The parameters that the user set, by flag or in the settings file."""

    @classmethod
    def parameters(cls) -> dict[str, Parameter]:
        """Those of the command's own class first, then each group's in the order that it inherits them."""
        return dict(cls._parameters())

    @classmethod
    @cache
    def _parameters(cls) -> dict[str, Parameter]:
        fields = {item.name: item for item in dataclasses.fields(cls) if item.metadata}
        names = [name for group in cls.__mro__ for name in inspect.get_annotations(group)]
        return {
            name: dataclasses.replace(fields[name].metadata["parameter"], name=name, default=fields[name].default)
            for name in names
            if name in fields
        }

    @classmethod
    def from_values(cls, flags: Mapping[str, Any], from_file: Mapping[str, Any] | None = None) -> Self:
        """Check the values and fill in the defaults. None means not given."""
        declared = cls.parameters()
        flags = {name: value for name, value in flags.items() if value is not None}
        for name in flags.keys() - declared.keys():
            raise InputError(f"{cls.command} has no parameter {name!r}.{suggestion(name, declared)}")
        values = {**(from_file or {}), **flags}
        for name, rival in ((name, item.rival) for name, item in declared.items()):
            if values.get(name, False) is not False and values.get(rival, False) is not False:
                if (name in flags) == (rival in flags):
                    raise _exclusion(name, rival)
                del values[rival if name in flags else name]

        def label(name: str) -> str:
            return name.upper() if name == cls.argument else flag_of(name)

        read = {
            name: declared[name].kind.read(value, label(name) if name in flags else f"{name} in {flags['config']}")
            for name, value in values.items()
        }
        for name, item in declared.items():
            if item.required and name not in read:
                raise InputError(f"{label(name)} is missing. {item.help}")
        settings = cls(**read, given=frozenset(read))
        settings.check()
        return settings

    def changed(self, **values: Any) -> Self:
        """A copy with other values, which are already in range. They displace their rivals."""
        pairs = [(name, item.rival) for name, item in self.parameters().items() if item.rival]
        rivals = {first: second for pair in pairs for first, second in (pair, pair[::-1]) if first in values}
        for name, rival in rivals.items():
            if rival in values:
                raise _exclusion(name, rival)
        changes: dict[str, Any] = {**dict.fromkeys(rivals.values()), **values, "given": self.given | set(values)}
        settings = dataclasses.replace(self, **changes)
        settings.check()
        return settings

    def check(self) -> None:
        """Refuse values that are each valid but do not go together."""

    def refuse(self, names: str, reason: str) -> None:
        """Raise if any of the space-separated parameters was given."""
        for name in names.split():
            if name in self.given:
                raise InputError(f"{flag_of(name)} {reason}")
