"""Write docs/references.md from the sources that methods.txt cites: make docs."""

from itertools import groupby
from pathlib import Path

from gisclim.jobs.methods.references import HOW_CHECKED, READ, Reference
from gisclim.jobs.methods.references import references as declared

PAGE = Path(__file__).with_name("references.md")
INTRODUCTION = f"""# References

<!-- Made by make_references.py from gisclim/jobs/methods/references.toml. Edit that, then run make docs. -->

Each formula's docstring names its source. This page lists the published sources, and `methods.txt` cites those of
one run.

The models were written from the works in the first table. **The originals in all other tables were not read.** Their
formulas were taken from later texts or other programs' documentation, or were recalled from memory.
[Validation](validation.md) gives the checks.

{HOW_CHECKED}
"""


def _row(item: Reference) -> str:
    return f"| {item.in_full}{f' doi:`{item.doi}`' if item.doi else ''} | {item.use} |"


def references() -> str:
    lines = [INTRODUCTION]
    for section, items in groupby(declared().values(), lambda item: item.section):
        lines += [f"## {section}", "", "| Source | Used for |", "|---|---|", *map(_row, items), ""]
    assert lines[1] == f"## {READ}"
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(references(), encoding="utf-8")
