"""Write docs/commands.md from the declared parameters: make docs."""

from collections.abc import Iterator
from pathlib import Path

import click

from gisclim.cli import commands
from gisclim.cli.options import JobCommand, grouped_parameters
from gisclim.settings.declaration import Parameter
from gisclim.settings.kinds import Switch

PAGE = Path(__file__).with_name("commands.md")
INTRODUCTION = """# Commands

<!-- Made by make_reference.py from gisclim/settings. Edit those, then run make docs. -->

Each flag is also a keyword of the command's [Python function](python.md) and a key of the
[settings file](inputs.md#settings-files). The exit code is 0 for success, 2 for bad input and 1 for any other failure.
"""


def _row(item: Parameter) -> str:
    flag = ", ".join(filter(None, [item.short, item.flag]))
    if isinstance(item.kind, Switch):
        flag = f"--no-{item.flag[2:]}" if item.default else flag
    else:
        flag += f" {item.kind.metavar}"
    meaning = f"Turns this off: {item.help}" if isinstance(item.kind, Switch) and item.default else item.help
    cells = f"`{flag}`", meaning, item.kind.limits(), "required" if item.required else item.default_text
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def _table(rows: list[str]) -> list[str]:
    return ["| Flag | Meaning | Range | Default |", "|---|---|---|---|", *rows, ""] if rows else []


def _jobs(group: click.Group, before: str = "") -> Iterator[tuple[str, JobCommand]]:
    for name, command in group.commands.items():
        if isinstance(command, click.Group):
            yield from _jobs(command, f"{name} ")
        else:
            assert isinstance(command, JobCommand)
            yield before + name, command


def reference() -> str:
    lines, shared = [INTRODUCTION], dict[str, dict[str, None]]()
    for name, command in _jobs(commands):
        assert command.help
        text, _, examples = command.help.partition("\b\n")
        lines += [f"## {name}", "", f"{text.strip()} In Python: `gisclim.{command.function}`.", "", "```sh"]
        lines += [*(line.strip() for line in examples.splitlines()[1:]), "```", ""]
        groups = grouped_parameters(command.declared)
        own = [item for item in groups.pop("Options") if not (item.name == command.declared.argument and item.required)]
        lines += _table(list(map(_row, own)))
        links = (f"[{heading.lower()}](#{heading.lower().replace(' ', '-')}-flags)" for heading in groups)
        lines += [f"It also takes flags for {', '.join(links)}; `gisclim {name} --help` lists them.", ""]
        for heading, items in groups.items():
            shared.setdefault(heading, {}).update(dict.fromkeys(map(_row, items)))
    for heading, rows in shared.items():
        lines += [f"## {heading} flags", "", *_table(list(rows))]
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
