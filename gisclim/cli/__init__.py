"""The gisclim command. Exit 0 means done, 2 bad input, and 1 anything else."""

import errno
import gc
import io
import os
import re
import signal
import sys
from collections.abc import Sequence
from functools import cached_property
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import click

from gisclim.errors import InputError
from gisclim.version import __version__


class _Commands(click.Group):
    """Each command is a module of a package, and is loaded when it is needed: all together would slow the start."""

    def __init__(self, *arguments: Any, package: str, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self._package = package
        del self.commands

    def _module_of(self, name: str) -> str:
        return f"{self._package}.{name.replace('-', '_')}"

    @cached_property
    def commands(self) -> dict[str, click.Command]:  # type: ignore[override]
        from gisclim.settings.commands import COMMANDS
        from gisclim.settings.snow import SNOW_COMMANDS

        declared, groups = (SNOW_COMMANDS, {}) if self is _snow else (COMMANDS, {"snow": _snow})
        return {item.command: import_module(self._module_of(item.command)).command for item in declared} | groups

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if re.fullmatch("[a-z-]+", cmd_name) and find_spec(self._module_of(cmd_name)):
            command = getattr(import_module(self._module_of(cmd_name)), "command", None)
            if isinstance(command, click.Command):
                return command
        return self.commands.get(cmd_name)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """By purpose, each with the whole first line of its help, which click would cut short."""
        from gisclim.settings.commands import BY_PURPOSE

        purposes = {item.command: purpose for purpose, group in BY_PURPOSE.items() for item in group}
        sections: dict[str, list[tuple[str, str]]] = {}
        for name, command in self.commands.items():
            row = name.ljust(max(map(len, purposes))), (command.help or "").partition("\n")[0]
            sections.setdefault(purposes.get(name, "Snow and wind"), []).append(row)
        for purpose, rows in sections.items():
            with formatter.section(purpose):
                formatter.write_dl(rows)


_snow = _Commands("snow", package="gisclim.cli.snow", help="Model snowflakes, heat in snow, katabatic wind and drift.")


@click.group(
    cls=_Commands,
    package="gisclim.cli",
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(__version__, prog_name="gisclim")
def commands() -> None:
    """Map terrain, solar radiation, frost, snow, needle ice and glacier climate from a DEM.

    To see what it makes, try: gisclim demo -o demo
    """


def exit_code_of(arguments: Sequence[str]) -> int:
    """Run a command line, and turn any failure into one message."""
    try:
        commands.main(arguments, prog_name="gisclim", standalone_mode=False)
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
        return 0
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "gisclim"
        return _fail(f"{error.format_message()} See {command} --help.", 2)
    except InputError as error:
        return _fail(str(error), 2)
    except (click.Abort, KeyboardInterrupt):
        return _fail("The run was stopped. Earlier results are unchanged.", 1)
    except Exception as error:
        if "-v" in arguments or "--verbose" in arguments:
            import traceback

            traceback.print_exc()
        if isinstance(error, MemoryError):
            return _fail(
                "The machine ran out of memory. Set --memory to an amount that is free. Earlier results are unchanged.",
                1,
            )
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            return _fail(f"There is not enough disk space. {error.strerror}. Earlier results are unchanged.", 1)
        return _fail(
            f"{type(error).__name__}: {error}. Earlier results are unchanged. Add -v to see where it failed.", 1
        )
    return 0


def _fail(message: str, code: int) -> int:
    click.echo(f"Error: {message}", err=True)
    return code


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name may not fit the terminal's encoding
    # The jobs have their own threads, and BLAS's would only wait for each other over many small products.
    # Set before numpy loads, this spares starting them too. From Python, the steps that need it limit BLAS themselves.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The libraries make a million lasting objects as they load. Searching those for cycles takes a tenth
    # of a short run.
    gc.set_threshold(200_000, 2)
    if sys.argv[1:] == ["--assist-qgis"]:  # the plugin's own, and no part of the interface
        from gisclim.cli.assistant import serve

        code = serve()
    else:
        code = exit_code_of(sys.argv[1:])
    gc.freeze()  # or Python would search them once more as it exits
    sys.exit(code)
