"""What the panel says of a place."""

from __future__ import annotations

from .charts import COMPASS
from .plot import Answer


def _clock(hour: float) -> str:
    return "{:02d}:{:02d}".format(*divmod(round(60 * hour), 60))


def ground_of(answer: Answer) -> str:
    aspect = answer["aspect"]
    is_level = aspect is None or not answer["slope"]
    lie = "level" if is_level else f"{answer['slope']:.0f}° slope facing {COMPASS[round(aspect / 45) % 8]}"
    return f"{answer['place']}, {answer['elevation_m']:.0f} m, {lie}"


def day_of(answer: Answer) -> str:
    spells = answer["spells_of_sun"]
    hours = sum(end - start for start, end in spells)
    if hours >= 24:
        sun = "sun all day and night"
    elif spells:
        breaks = ", with breaks" if len(spells) > 1 else ""
        sun = f"{hours:.1f} h of sun, {_clock(spells[0][0])} to {_clock(spells[-1][1])} solar time{breaks}"
    else:
        sun = "no sun"
    return f"A clear day: {sun}; {answer['global']:,.0f} Wh/m²."


def night_of(answer: Answer) -> str:
    if "night" not in answer:
        return str(answer["no_night"])
    night = answer["night"]
    height = night["peak_height_mm"]
    ice = night["frost_state"] if height is None else f"needles of {height:.1f} mm" if height else "no needles"
    return f"A clear night without snow: {ice}; the surface falls to {night['surface_temperature_min']:.1f} °C."
