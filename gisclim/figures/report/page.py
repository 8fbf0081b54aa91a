"""The page, and what goes on it."""

import base64
import hashlib
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import Environment, StrictUndefined

from gisclim.figures.report.atlas import Atlas
from gisclim.simulation.evidence import Evidence, Trust
from gisclim.words import listed

_SCRIPTS = "values", "drawing", "key", "place", "printing", "controls"
"""They are joined into one, and share their names."""


Locate = Callable[[str], Path]
"""Gives the path of a result from its name."""


def or_dash(value: float | None, form: str) -> str:
    return "–" if value is None or math.isnan(value) else format(value, form)


class Picture(NamedTuple):
    image: bytes
    """A PNG file's content."""
    caption: str
    wide: bool = False
    anchor: str = ""

    @classmethod
    def of(cls, path: Path, caption: str, wide: bool = True) -> "Picture":
        """A figure that is also a file of the results."""
        return cls(path.read_bytes(), f"{caption}. File: {path.name}", wide)

    @property
    def source(self) -> str:
        return f"data:image/png;base64,{base64.b64encode(self.image).decode()}"


@dataclass(frozen=True)
class Section:
    title: str
    paragraphs: Sequence[str]
    pictures: Sequence[Picture] = ()
    table: Sequence[Mapping[str, str]] = ()
    table_title: str = ""


def _evidence_of(layers: Sequence[Mapping[str, Any]]) -> list[Evidence]:
    """The least tested first."""
    found = dict.fromkeys(Evidence(**layer["evidence"]) for layer in layers)
    return sorted((item for item in found if item.trust is not Trust.GIVEN), key=lambda own: -[*Trust].index(own.trust))


def _verdict(evidence: Sequence[Evidence]) -> str:
    untested = [item.topic for item in evidence if item.trust is Trust.NONE]
    return f"Not validated against measurements: {listed(untested)}." if untested else ""


@dataclass(frozen=True)
class Report:
    title: str
    subtitle: str
    findings: Sequence[str]
    """A few plain sentences, which open the page."""
    atlas: Atlas
    sections: Sequence[Section]
    assumptions: Sequence[str]
    warnings: Sequence[str]
    parameters: Mapping[str, Any] = field(default_factory=dict)

    def write(self, path: Path) -> None:
        page, style, *scripts = (
            Path(__file__).with_name(name).read_text(encoding="utf-8")
            for name in ("page.html", "page.css", *(f"{name}.js" for name in _SCRIPTS))
        )
        script, data = "\n".join(scripts), self.atlas.packed()
        evidence = _evidence_of(data["layers"])
        templates = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
        text = templates.from_string(page).render(
            report=self,
            data=data,
            evidence=evidence,
            verdict=_verdict(evidence),
            style=style,
            script=script,
            # The page's policy lets this one script run, and no other.
            digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        )
        path.write_text(text, encoding="utf-8", errors="replace", newline="\n")
