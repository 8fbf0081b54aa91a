"""Write the plugin's commands.json and results.json from the declarations: make plugin-parameters."""

from __future__ import annotations

import json
from typing import Any

from gisclim.cli import commands
from gisclim.cli.options import JobCommand, grouped_parameters
from gisclim.figures.style import pretty
from gisclim.settings.declaration import Parameter, Role
from gisclim.settings.kinds import Kind, Switch
from gisclim.simulation.declaration import Reduction, Variable
from gisclim.simulation.variables import BEYOND_EDGE, INDEX_MAPS, RECORDED_NIGHT, SEASON
from qgis_plugin.gisclim_qgis.inputs.declared import DESCRIPTION
from qgis_plugin.gisclim_qgis.inputs.forms import FORMS, command_of
from qgis_plugin.gisclim_qgis.outputs.catalogue import RESULTS


def _default(item: Parameter) -> str:
    """The plugin sends no value that equals the default, so a field is blank where giving that value matters."""
    # Saved models hold the default step and wind. Sent as typed, they would be refused or would replace a record.
    if item.role is Role.ADAPTS and item.name not in ("step", "wind"):
        return ""
    return str(item.default) if isinstance(item.kind, Switch) else item.default_text


def _entry(item: Parameter, heading: str) -> dict[str, Any]:
    kind = item.kind
    return {
        "name": item.name,
        "kinds": [base.__name__ for base in type(kind).__mro__ if issubclass(base, Kind)],
        "heading": heading,
        "help": item.help,
        "limits": kind.limits(),
        "required": item.required,
        "default": _default(item),
        **{detail: getattr(kind, detail) for detail in ("low", "high", "unit", "names") if hasattr(kind, detail)},
    }


def description() -> str:
    """JSON with a line for each parameter, so that a change reads well in a diff."""
    parts = []
    for name in dict.fromkeys(map(command_of, FORMS)):
        command: Any = commands
        for word in name.split():
            command = command.commands[word]
        assert isinstance(command, JobCommand)
        groups = grouped_parameters(command.declared)
        lines = [json.dumps(_entry(item, heading)) for heading, items in groups.items() for item in items]
        parts.append(f'"{name}": [\n' + ",\n".join(lines) + "\n]")
    return "{\n" + ",\n".join(parts) + "\n}\n"


def _product(item: Variable) -> str:
    unit = "" if item.unit in ("1", "class", "nights", "cycles") else pretty(item.unit)
    is_dated = item.reduction in (Reduction.AT_NOON, Reduction.NIGHT_PEAK)
    return json.dumps([f"{item.name}.tif", item.title, unit, is_dated], ensure_ascii=False)


def results() -> str:
    changes, by_year = [item.change() for item in SEASON], [item.by_year() for item in SEASON if item.is_of_a_period]
    season = [*changes, *SEASON, *by_year]
    groups = {
        "indices": INDEX_MAPS,
        "edge": [BEYOND_EDGE],
        "night": RECORDED_NIGHT,
        "season": [item for item in season if "{}" not in item.name],
        "at depths": [item for item in season if "{}" in item.name],
    }
    parts = [f'"{name}": [\n' + ",\n".join(map(_product, items)) + "\n]" for name, items in groups.items()]
    return "{\n" + ",\n".join(parts) + "\n}\n"


if __name__ == "__main__":
    RESULTS.write_text(results(), encoding="utf-8")
    DESCRIPTION.write_text(description(), encoding="utf-8")
