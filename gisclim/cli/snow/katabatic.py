"""gisclim snow katabatic"""

from typing import Any

from gisclim.cli.options import JobCommand
from gisclim.settings.snow import KatabaticSettings

HELP = """Model katabatic wind: cold air that drains downhill.

With a DEM, it maps the flow of the cold layer and the surface wind. The surface wind is the winter mean that a mast
would measure, so it includes the large-scale wind. Without a DEM, it simulates Mannouji's ice dome.

\b
Examples:
  gisclim snow katabatic -o dome
  gisclim snow katabatic ice_sheet.tif -o wind
  gisclim snow katabatic ice_sheet.tif --mast-height 4 --smoothing 150000 -o wind
"""


def headline(summary: dict[str, Any]) -> str:
    if "speed_m_s" in summary:
        winds = {"Katabatic": summary["speed_m_s"], "Surface": summary["surface_speed_m_s"]}
        line = "{} wind: mean {mean:.1f} m/s, at most {max:.1f} m/s."
        return "\n".join(line.format(name, **speeds) for name, speeds in winds.items())
    lines = []
    for site in ("slope", "plateau"):
        lines.append(f"{'On the ' + site:<36}{'here':>8}{'Mannouji':>11}")
        for name, figure in summary[site].items():
            label = f"{name.replace('_', ' ')} ({figure['unit']})"
            digits = 0 if figure["unit"] == "m" else 1
            lines.append(f"  {label:<34}{figure['model']:>8.{digits}f}{figure['abstract'] or '':>11}".rstrip())
    return "\n".join(lines)


command = JobCommand(KatabaticSettings, "simulate_katabatic_wind", headline, HELP)
