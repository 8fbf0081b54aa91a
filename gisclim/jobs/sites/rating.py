"""How well a network speaks for the ground, what it cannot speak for, and what more stations would add."""

from collections.abc import Container, Mapping, Sequence
from typing import Any

import numpy as np

from gisclim.analysis.network import nearest_sites
from gisclim.arrays import BoolArray, FloatArray
from gisclim.words import counted, listed, share

UNREPRESENTED = 1.0
"""The standardised distance beyond which no station speaks for a cell."""
_SMALL_GAIN = 5.0
"""[%]"""
_NOTABLE_SHARE = 0.005
_MOST_KINDS, _LEAST_KIND = 3, 0.1
_COMPARED = {"elevation": ("lower", "higher"), "radiation": ("shadier", "sunnier"), "slope": ("gentler", "steeper")}

Differences = Mapping[tuple[str, bool], BoolArray]
"""Of the cells that no station speaks for, those that differ most in a variable, and whether upwards."""


def in_words(variables: Sequence[str]) -> str:
    return listed(variables).replace("_", " ")


def rating(
    names: Sequence[str], new: int, rated: int, distance: FloatArray, area: FloatArray, chance: float
) -> dict[str, Any]:
    """From each cell's distance to its most similar station, and its share of the area."""
    counts = [counted(count, kind) for count, kind in ((new, "new site"), (rated - new, "existing station")) if count]
    mean, unrepresented = float(distance.mean()), float(area[distance > UNREPRESENTED].sum())
    return {
        "verdict": (
            f"{' and '.join(counts)}. In {in_words(names)}, a cell differs from its most similar station by "
            f"{mean:.2f} standard deviations on average. With stations placed at random, it would differ by "
            f"{chance:.2f}. The difference is over {UNREPRESENTED:g} standard deviation in {share(unrepresented)} of "
            "the area."
        ),
        "new_sites": new,
        "existing_stations": rated - new,
        "mean_distance": mean,
        "mean_distance_of_random_networks": chance,
        "share_unrepresented": unrepresented,
    }


def _kinds_of_unlike_ground(
    area: FloatArray, cells: Mapping[str, FloatArray], differences: Differences, unit: str, of_classes: Container[str]
) -> str:
    """Such ground lies at opposite extremes, so one range for it all would be that of the whole area."""
    shares, parts = {kind: float(area[own].sum()) for kind, own in differences.items()}, list[str]()
    for name, is_up in sorted(shares, key=lambda kind: -shares[kind])[:_MOST_KINDS]:
        if parts and shares[name, is_up] < _LEAST_KIND:
            break
        ranges = {key: np.percentile(values[differences[name, is_up]], [10, 90]) for key, values in cells.items()}
        where = "{:.0f} to {:.0f} m".format(*ranges["elevation_m"])
        if name == "radiation":
            where = " to ".join(f"{float(f'{amount:.2g}'):,.10g}" for amount in ranges[name]) + f" {unit}, at {where}"
        elif name == "slope":
            where = "{:.0f}° to {:.0f}°, at ".format(*ranges[name]) + where
        elif name != "elevation":
            where = f"at {where}"
        if name in _COMPARED:
            how = f"is {_COMPARED[name][is_up]}"
        elif name in of_classes:
            how = f"is in another class of {name.replace('_', ' ')}"
        else:
            how = "faces another way" if name == "aspect" else f"has {('less', 'more')[is_up]} {name.replace('_', ' ')}"
        parts.append(f"{shares[name, is_up]:.0%} {'' if parts else 'of that '}{how} (mostly {where})")
    return listed(parts)


def blind_spots(
    distance: FloatArray,
    area: FloatArray,
    ruled_out: Mapping[str, BoolArray],
    cells: Mapping[str, FloatArray],
    differences: Differences,
    unit: str,
    of_classes: Container[str] = (),
) -> dict[str, Any]:
    """The ground that each limit rules out, and the middle 80% of the ground that no station speaks for."""
    shares = {limit: float(area[closed].sum()) for limit, closed in ruled_out.items()}
    closed, unlike = np.logical_or.reduce([area < 0, *ruled_out.values()]), distance > UNREPRESENTED
    share_closed, share_unlike = float(area[closed].sum()), float(area[unlike].sum())
    ranges = {name: np.percentile(values[unlike], [10, 90]) for name, values in cells.items() if share_unlike}
    sentences = []
    if share_closed >= _NOTABLE_SHARE:
        each = "; ".join(f"{limit}: {share:.0%}" for limit, share in shares.items() if share >= _NOTABLE_SHARE)
        sentences.append(
            f"No new site can stand on {share_closed:.0%} of the area{f' ({each})' if each else ''}, so that ground "
            "is represented only by similar ground elsewhere."
        )
    if share_unlike >= _NOTABLE_SHARE:
        own = {name: values[unlike] for name, values in cells.items()}
        kinds = _kinds_of_unlike_ground(area[unlike] / share_unlike, own, differences, unit, of_classes)
        sentences.append(
            f"No station represents {share_unlike:.0%} of the area. Compared with the most similar station, {kinds}."
        )
    return {
        "verdict": " ".join(sentences),
        "share_ruled_out": share_closed,
        "share_ruled_out_by": shares,
        "share_unrepresented_and_ruled_out": float(area[unlike & closed].sum()),
        "unrepresented_ground": ranges,
    }


def worth_of_stations(ground: FloatArray, networks: Sequence[FloatArray], existing: FloatArray) -> list[dict[str, Any]]:
    """The rows of network_size.csv, from the features of networks of 0, 1, 2 and more new sites."""
    rows: list[dict[str, Any]] = []
    for sites in (sites for sites in networks if len(sites) + len(existing)):
        distance = nearest_sites(ground, np.vstack([sites, existing]))[0]
        mean, before = float(distance.mean()), rows[-1]["mean_distance"] if rows else 0.0
        rows.append(
            {
                "new_sites": len(sites),
                "mean_distance": round(mean, 4),
                "gain_percent": round(100 * (1 - mean / before), 1) if before else np.nan,
                "share_unrepresented": round(float(np.mean(distance > UNREPRESENTED)), 4),
            }
        )
    return rows


def advice_on_size(rows: Sequence[Mapping[str, Any]], new: int) -> str:
    gains = {row["new_sites"]: row["gain_percent"] for row in rows if not np.isnan(row["gain_percent"])}
    if new + 1 not in gains:
        return ""
    text = (
        "One more site would reduce the mean difference from the most similar station by "
        f"{max(gains[new + 1], 0):.1f}%."
    )
    enough = max((count for count, gain in gains.items() if gain >= _SMALL_GAIN), default=min(gains) - 1)
    if enough < max(gains):
        text += f" After {counted(enough, 'new site')}, each further site reduces it by less than {_SMALL_GAIN:g}%."
    return text
