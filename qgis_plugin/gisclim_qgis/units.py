"""The engine's units, which are plain ASCII, as a map would print them."""

import re


def pretty(text: str) -> str:
    text = text.replace("degrees C", "°C").replace("degC", "°C").replace("as a fraction", "fraction")
    return re.sub(r"(?<=m)[23]\b", lambda power: "²" if power[0] == "2" else "³", text)


def with_unit(value: float, unit: str) -> str:
    """With as many decimals as mean something in that unit."""
    decimals = {"m": 2, "degC": 1, "mm": 1}.get(unit, 0)
    number = f"{round(value, decimals) + 0.0:.{decimals}f}"
    return f"{number} {pretty(unit.removesuffix('s') if number == '1' else unit)}"
