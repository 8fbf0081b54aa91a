"""Write docs/results.md from the declared variables: make docs."""

from collections.abc import Sequence
from pathlib import Path

from gisclim.figures.style import pretty
from gisclim.simulation.declaration import GroundState, Variable
from gisclim.simulation.variables import AT_POINTS, BEYOND_EDGE, HOURS, INDEX_MAPS, NIGHT, RECORDED_NIGHT, SEASON

PAGE = Path(__file__).with_name("results.md")
_OF_THE_TERRAIN = (*INDEX_MAPS, BEYOND_EDGE)
INTRODUCTION = """# Maps and columns of the ground model

<!-- Made by make_results.py from gisclim/simulation/variables.py. Edit that, then run make docs. -->

There are two surface temperatures. The **skin** is the top of the snow, plants or bare soil, as a radiometer sees it.
The **ground surface** is the top 5 mm of soil, rock or ice, under any snow or plants, where a logger would lie.
`--depths 0` also gives it. Under snow, the two can differ by many degrees.

In a name, `N` is each depth of `--depths`. [Validation](validation.md) has the figures behind the last column.
"""


def _row(item: Variable, ending: str) -> str:
    holds = item.definition.format("N")
    if blank := [state.name.lower() for state in GroundState if state not in item.only]:
        holds += f". Nodata where `ground_state` is {', '.join(blank)}"
    over = "the ground around" if item in _OF_THE_TERRAIN else item.reduction.value
    cells = f"`{item.name.format('N')}{ending}`", holds, pretty(item.unit), over, item.evidence.trust
    return f"| {' | '.join(cells)} |"


def _section(title: str, text: str, items: Sequence[Variable], ending: str, over: str = "Over") -> list[str]:
    head = f"| Name | Meaning | Unit | {over} | Validation |", "|---|---|---|---|---|"
    return [f"## {title}", "", text, "", *head, *(_row(item, ending) for item in items), ""]


def results() -> str:
    of_a_record = [item for item in RECORDED_NIGHT if item not in NIGHT]
    of_points = [item for item in AT_POINTS if item not in HOURS]
    season = "From `soil DEM`, and as the columns of `points_summary.csv`. The maps of single dates need `--maps-on`."
    indices = (
        "From `terrain --indices`. The last is also written by every run with [terrain effects](terrain-effects.md)."
    )
    hours = "The columns of `soil.csv`. States are for the end of each hour, and fluxes for the whole hour."
    sections = [
        *_section("A night", "From `needle-ice` and `run`. The period is from noon to noon.", NIGHT, ".tif"),
        *_section("A night with a weather record", "With `--weather` or `--stations`, also:", of_a_record, ".tif"),
        *_section("A season", season, SEASON, ".tif"),
        *_section("The terrain's indices", indices, _OF_THE_TERRAIN, ".tif"),
        *_section("Hours", hours, HOURS, "", "With `--daily`"),
        *_section("Hours at points", "`points.csv` has the same columns, with these:", of_points, "", "With `--daily`"),
    ]
    return "\n".join([INTRODUCTION, *sections])


if __name__ == "__main__":
    PAGE.write_text(results(), encoding="utf-8")
