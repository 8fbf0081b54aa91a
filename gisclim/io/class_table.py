"""A small table that names the values of a raster of classes."""

from collections.abc import Mapping, Sequence

import numpy as np

from gisclim.errors import InputError, suggestion
from gisclim.io.tables import Table, columns_named, plain_name, read_table

_LARGEST = 5_000_000
_VALUE_HEADINGS = "value", "code", "id", "class"


def _columns(table: Table, heading: str) -> tuple[Table, int, int]:
    """The rows under the headings, and the columns of the values and their names."""
    for index, row in enumerate(table.rows):
        values = columns_named(row, _VALUE_HEADINGS)
        names = [
            column
            for column in columns_named(row, (heading, "landcover", "texture", "name", "class"))
            if column not in values
        ]
        if len(values) == len(names) == 1:
            return table.from_row(index + 1), values[0], names[0]
    if all(sum(map(bool, row)) == 2 for row in table.rows) and table.rows[0][0].lstrip("-").isdecimal():
        return table, 0, 1
    raise InputError(
        f"{table.path} needs one column headed value and one headed {heading}, but its first row is "
        f"{', '.join(table.rows[0][:8])}."
    )


def read_class_table(
    path: str, heading: str, names: Sequence[str], aliases: Mapping[str, str], warnings: list[str]
) -> dict[int, str]:
    """One of `names` for each value. `aliases` are other words for them, as `plain_name` gives those."""
    table = read_table(path, warnings, _LARGEST, "a table of classes")
    table = table.only(index for index, row in enumerate(table.rows) if not row[0].startswith("#"))
    if not table.rows:
        raise InputError(f"{path} contains only comments. Give a row for each class, with its value and its {heading}.")
    table, values, words = _columns(table, heading)
    known = {**aliases, **{plain_name(name): name for name in names}}
    classes: dict[int, str] = {}
    for line, value, word in zip(table.lines, table.numbers(values, "value"), table.texts(words), strict=True):
        if np.isnan(value) or value % 1:
            raise InputError(f"{path}, line {line}: the value must be a whole number, as in the raster.")
        if (name := known.get(plain_name(word))) is None:
            raise InputError(
                f"{path}, line {line}: the {heading} {word!r} is not one of {', '.join(names)}."
                f"{suggestion(word.lower(), names)}"
            )
        if classes.setdefault(int(value), name) != name:
            raise InputError(f"{path}, line {line}: {value:.0f} is both {classes[int(value)]} and {name}. Keep one.")
    if not classes:
        raise InputError(f"{path} has no rows. Give a row for each class, with its value and its {heading}.")
    return classes
