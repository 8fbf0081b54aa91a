"""Settings in TOML: keys at the top serve every command that has them, those under [command] only it.

[snow] serves the four snow commands, and [snow.flakes] one of them.
"""

import json
import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from gisclim.errors import InputError, suggestion
from gisclim.io.text import read_text
from gisclim.settings.commands import COMMANDS
from gisclim.settings.declaration import Settings
from gisclim.settings.snow import SNOW_COMMANDS

_EVERY_COMMAND = (*COMMANDS, *SNOW_COMMANDS)
_BY_COMMAND = {settings.command.replace("-", "_"): settings for settings in _EVERY_COMMAND}
_QUOTED_OR_FOREIGN = re.compile(r'''(?s)""".*?"""|'{3}.*?'{3}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|#[^\n]*|([^\0-\x7f])''')


def _name(key: str) -> str:
    return key.strip().lstrip("-").lower().replace("-", "_")


def _as_typed(found: re.Match[str]) -> str:
    """Outside quotes: the plain space or minus for what a word processor or a web page put in its place."""
    if not found[1]:
        return found[0]
    return "-" if found[1] == "−" else {"Zs": " ", "Cf": ""}.get(unicodedata.category(found[1]), found[1])


def _parse(path: str, warnings: list[str]) -> dict[str, Any]:
    text = _QUOTED_OR_FOREIGN.sub(_as_typed, read_text(path, warnings))
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        odd = next((found[1] for found in _QUOTED_OR_FOREIGN.finditer(text) if found[1]), None)
        cause = f" It has {odd} ({unicodedata.name(odd, 'a control character').lower()}) outside quotes." if odd else ""
        raise InputError(
            f"--config {path} is not valid TOML: {error}.{cause} Write lines such as humidity = 60.5 or "
            "outlines = 'C:\\maps\\rgi.shp', with a decimal point and with text in straight quotes."
        ) from None


def _names_columns(table: dict[str, Any]) -> bool:
    """`wind = 1.2` is a setting and `wind = "ff"` a column."""
    from gisclim.io.weather.quantities import quantity_of

    settings = _BY_COMMAND["column"].parameters()
    return all(
        (name == "time" or quantity_of(name)) and (isinstance(value, str) or name not in settings)
        for name, value in table.items()
    )


def _known(table: dict[str, Any], owners: tuple[type[Settings], ...], path: str) -> dict[str, Any]:
    names = {name for owner in owners for name in owner.parameters()} - {"config"}
    for key in table:
        if _name(key) not in names:
            where = f" for {owners[0].command}" if len(owners) == 1 else ""
            nearest = suggestion(_name(key), [*names, *_BY_COMMAND]) or " See gisclim COMMAND --help."
            raise InputError(f"--config {path}: {key!r} is not a setting{where}.{nearest}")
    return {_name(key): value for key, value in table.items()}


def read_settings_file(path: str, settings: type[Settings], warnings: list[str]) -> dict[str, Any]:
    """The file's values for one command. Its relative paths start at the file's own folder."""
    tables = _parse(path, warnings)
    snow = dict(tables.pop("snow")) if isinstance(tables.get("snow"), dict) else {}
    of_group = {key: snow.pop(key) for key in list(snow) if _BY_COMMAND.get(_name(key)) not in SNOW_COMMANDS}
    for_all_snow = _known(of_group, SNOW_COMMANDS, path)
    shared, own = {}, for_all_snow if settings in SNOW_COMMANDS else {}
    for key, value in (*tables.items(), *snow.items()):
        owner = _BY_COMMAND.get(_name(key)) if isinstance(value, dict) else None
        # [column] is a command's table, unless it names the columns of a weather file.
        if owner is None or (owner.command == "column" and _names_columns(value)):
            shared[key] = value
        else:
            table = _known(value, (owner,), path)
            own.update(table if owner is settings else {})
    declared = settings.parameters()
    values = {**_known(shared, _EVERY_COMMAND, path), **own}
    return {
        name: declared[name].kind.relative_to(Path(path).parent, value)
        for name, value in values.items()
        if name in declared and (declared[name].is_shared or name in own)
    }


def as_toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{as_toml(key)} = {as_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(as_toml, value))}]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
