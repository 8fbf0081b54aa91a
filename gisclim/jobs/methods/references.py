"""The sources of the methods, from the file beside this one."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import NamedTuple

READ = "The source texts"
"""The section whose originals were read."""
HOW_CHECKED = (
    "Each DOI was checked against a public bibliography, but not at doi.org. A work has no DOI here if none was found."
)


class Reference(NamedTuple):
    cited: str
    """As a sentence has it."""
    authors: str
    title: str
    source: str
    section: str
    use: str
    doi: str = ""
    is_recalled: bool = False

    @property
    def in_full(self) -> str:
        """Without the DOI."""
        title = self.title.removesuffix(".") + "." + " [Title not checked.]" * self.is_recalled
        return f"{self.authors} {self.cited[self.cited.index('(') :]}. {title} {self.source}."


@cache
def references() -> dict[str, Reference]:
    text = files("gisclim.jobs.methods").joinpath("references.toml").read_text(encoding="utf-8")
    return {key: Reference(**fields) for key, fields in tomllib.loads(text).items()}


class Citations:
    """Gives the words that cite some sources, and remembers which it has cited."""

    def __init__(self) -> None:
        self.cited: set[Reference] = set()

    def __call__(self, *keys: str) -> str:
        self.cited |= {references()[key] for key in keys}
        return f"({'; '.join(references()[key].cited.replace(' (', ' ').rstrip(')') for key in keys)})"
