"""Reading back what an earlier `glaciers` run stored."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from gisclim.constants import WATT_HOURS_PER
from gisclim.errors import InputError


def read_regime(name: str, unit: str) -> dict[str, Any]:
    """An area's name, date, basin centres and snowline, with radiation in `unit`."""
    path = Path(name) / "glaciers.json" if Path(name).is_dir() else Path(name)
    try:
        record = json.loads(path.read_text(encoding="utf-8-sig"))
        scale = WATT_HOURS_PER[record["unit"]] / WATT_HOURS_PER[unit]
        centres = {
            kind: np.array(record["basin_centres"][kind], float).reshape(-1, 2) * [scale, 1] for kind in ("ice", "bare")
        }
        line = record["snowline"]["line"] if record["snowline"] else []
        rows = [[point[key] for key in ("radiation", "elevation_m", "margin_m")] for point in line]
        snowline = np.array(rows, float).reshape(-1, 3) * [scale, 1, 1]
        return {"name": str(record["name"]), "date": str(record["date"]), "unit": unit, **centres, "snowline": snowline}
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(
            f"--compare {name} contains no results of gisclim glaciers. Give the other area's output folder."
        ) from None
