"""A click command from the parameters that a job declares."""

import inspect
import json
from collections.abc import Callable
from functools import cached_property
from typing import Any

import click

import gisclim
from gisclim.errors import InputError
from gisclim.settings.declaration import Parameter, Settings
from gisclim.settings.kinds import IN_MEMORY, Assignments, File, Files, Folder, Switch
from gisclim.words import counted

Headline = Callable[[dict[str, Any]], str]
"""Puts a job's summary into a sentence or two."""

_HEADINGS = {
    "Siting": "Station siting",
    "Discrimination": "Glaciers",
    "Sunlight": "Radiation",
    "EnergyUnits": "Radiation",
    "Weather": "Weather",
    "WeatherFiles": "Weather files",
    "ClimateChange": "Another climate",
    "Loggers": "Loggers",
    "TerrainEffects": "Hollows and ridges",
    "WindDirection": "Hollows and ridges",
    "Indices": "Hollows and ridges",
    "GroundSettings": "Ground",
    "CoverSettings": "Ground",
    "GroundMaps": "Ground",
    "NeedleMaps": "Ground",
    "DemReading": "Reading the DEM",
    "Tiling": "Large runs",
    "Resources": "Large runs",
    "Settings": "Output",
}


def grouped_parameters(declared: type[Settings]) -> dict[str, list[Parameter]]:
    """A command's parameters under headings, its own first."""
    groups: dict[str, list[Parameter]] = {"Options": []}
    for name, parameter in declared.parameters().items():
        owner = next(group for group in declared.__mro__ if name in inspect.get_annotations(group))
        is_own = owner.__name__ == {"sites": "Siting", "glaciers": "Discrimination"}.get(declared.command)
        groups.setdefault("Options" if is_own else _HEADINGS.get(owner.__name__, "Options"), []).append(parameter)
    return groups


def option_of(parameter: Parameter) -> click.Option:
    """Values stay text: the job reads and checks them, as it does for Python and the settings file."""
    names = [name for name in (parameter.short, parameter.flag) if name]
    if isinstance(parameter.kind, Switch):
        names[-1] += f"/--no-{parameter.flag[2:]}" if parameter.default else ""
        return click.Option([*names, parameter.name], is_flag=True, default=None, help=parameter.description)
    repeats = isinstance(parameter.kind, File | Assignments) and not isinstance(parameter.kind, Folder)
    return click.Option(
        [*names, parameter.name], metavar=parameter.kind.metavar, multiple=repeats, help=parameter.description
    )


class JobCommand(click.Command):
    def __init__(self, declared: type[Settings], function: str, headline: Headline, help: str) -> None:
        self.declared, self.function, self.headline = declared, function, headline
        super().__init__(declared.command, help=help, callback=self._call)
        del self.params

    @cached_property
    def params(self) -> list[click.Parameter]:  # type: ignore[override]
        """Made when they are needed, since those of all commands would slow each one's start."""
        declared = self.declared
        parameters: list[click.Parameter] = [option_of(item) for item in declared.parameters().values()]
        if declared.argument:
            item, name = declared.parameters()[declared.argument], declared.argument.upper()
            several = isinstance(item.kind, Files)
            metavar = (name if item.required else f"[{name}]") + ("..." if several else "")
            parameters.append(click.Argument(["argument"], nargs=-1 if several else 1, required=False, metavar=metavar))
        return parameters

    def _call(self, argument: str | tuple[str, ...] | None = None, **flags: Any) -> None:
        flags = {name: value for name, value in flags.items() if value not in (None, ())}
        for name, item in self.declared.parameters().items():
            if isinstance(flags.get(name), tuple) and not isinstance(item.kind, Files | Assignments):
                *others, flags[name] = flags[name]
                if set(others) - {flags[name]}:
                    click.echo(
                        f"Warning: {item.flag} takes one file, so only the last, {flags[name]}, is used.", err=True
                    )
        if argument not in (None, ()) and flags.setdefault(self.declared.argument, argument) != argument:
            raise InputError(f"The {self.declared.argument.upper()} is given twice. Give it once.")
        if flags.get("output") == IN_MEMORY:
            raise InputError(
                f"--output {IN_MEMORY} works only in Python, because a command would keep no results. Give a folder."
            )
        result = getattr(gisclim, self.function)(**flags)
        if _is_talkative(result.files[f"{self.declared.command}.json"].read_text(encoding="utf-8")):
            click.echo(self.headline(result.summary))
            click.echo(f"Wrote {counted(len(result.files), 'file')} in {result.folder}")
            for path in result.files.values():
                if path.suffix == ".html":
                    click.echo(f"Open {path}")

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = {option.name: option for option in self.params} | {"help": self.get_help_option(ctx)}
        for heading, parameters in grouped_parameters(self.declared).items():
            names = [item.name for item in parameters if not (item.name == self.declared.argument and item.required)]
            if heading == "Output":
                names.append("help")
            shown = (options[name] for name in names)
            rows = [option.get_help_record(ctx) for option in shown if option]
            if rows:
                with formatter.section(heading):
                    formatter.write_dl([row for row in rows if row])


def _is_talkative(record: str) -> bool:
    """From the parameters as used, since a settings file may have asked for quiet."""

    parameters = json.loads(record)["parameters"]
    return not parameters["quiet"] and parameters["progress"] != "json"
