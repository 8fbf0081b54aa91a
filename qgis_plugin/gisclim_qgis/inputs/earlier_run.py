"""The settings of an earlier season, for a run that repeats it."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingUtils

from ..engine.assistant import Assistant


def settings_of_earlier_run(engine: Path, arguments: Sequence[str], feedback: Any) -> Path:
    """A settings file of the run that --compare names, without the parameters that the `arguments` give."""
    given = {flag[2:].replace("-", "_"): value for flag, _, value in (text.partition("=") for text in arguments)}
    with closing(Assistant(engine)) as assistant:
        text = assistant.wait_for({"settings": {"folder": given["compare"], "replaced": list(given)}})["toml"]
    feedback.pushInfo(f"These settings are taken from the run in {given['compare']}:")
    feedback.pushConsoleInfo(text)
    path = Path(QgsProcessingUtils.generateTempFilename("earlier_run.toml"))
    path.write_text(text, encoding="utf-8")
    return path
