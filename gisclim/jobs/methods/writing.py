"""Putting a run's paragraphs and their references together."""

from collections.abc import Iterable, Mapping
from itertools import chain
from typing import Any

from gisclim.engine.job import Job
from gisclim.engine.landscape import Landscape
from gisclim.jobs.methods.paragraphs import Paragraphs
from gisclim.jobs.methods.references import HOW_CHECKED, READ, Citations
from gisclim.version import __version__

METHODS = "methods.txt"


def write_methods(
    job: Job[Any],
    land: Landscape | None,
    ground: Mapping[str, Any],
    others: Mapping[str, Any] = {},
    fitted: Mapping[str, Any] = {},
) -> None:
    """From the summaries of the night or the season and of a run's `others`. `fitted` is a repeating day's weather."""
    settings, cite = job.settings, Citations()
    said, has_a_record = Paragraphs(job, land, job.parameters(**fitted), ground, cite), "used" in ground
    is_measured = has_a_record or (settings.command == "run" and bool(settings.weather))
    paragraphs: list[Iterable[str]] = [
        chain([f"The results were computed with gisclim {__version__} ({settings.command})."], said.terrain()),
        chain(said.record() if has_a_record else said.scenario(), said.effects()),
        chain(said.measured_sky() if is_measured else (), () if has_a_record else said.clear_sky()),
        chain(said.column(), said.start() if has_a_record else ()),
        said.season() if settings.command == "soil" else said.night(),
        said.loggers(),
        *(getattr(said, step)(others[step]) for step in ("glaciers", "sites") if step in others),
    ]
    texts = [text for text in map(" ".join, paragraphs) if text]
    listed = [
        f"{item.in_full}{f' https://doi.org/{item.doi}' if item.doi else ''}{' *' * (item.section != READ)}"
        for item in sorted(cite.cited, key=lambda item: item.authors.casefold().replace("š", "s"))
    ]
    note = (
        "* The original was not read. It is cited as the origin of a formula that was taken from later texts or from "
        f"other programs' documentation, or was recalled. Read it before you cite it. {HOW_CHECKED} "
        f"{settings.command}.json lists every parameter, assumption and warning."
    )
    text = "\n\n".join(["Methods", *texts, "References", "\n".join(listed), note])
    job.path(METHODS).write_text(text + "\n", encoding="utf-8", errors="replace")
