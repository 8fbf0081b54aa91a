"""Make a synthetic year of daily weather for the synthetic fiord's station. No day of it is real.

    python sample_dems/make_synthetic_year.py [FOLDER]

Like many climate stations, this one records only the daily extremes of temperature and the precipitation. The record
covers one snow year, so it starts before the first lasting snow.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import ndimage

SEED = 1973
DAYS = pd.date_range("2024-09-01", "2025-08-31")
ANNUAL_MEAN, ANNUAL_AMPLITUDE = -4.0, 14.0
"""[degrees C], [K]"""
WARMEST_DAY = 205
WET_SHARE, MEAN_OF_A_WET_DAY = 0.3, 4.5
"""Of the days, and [mm]."""
HEADING = (
    "# SYNTHETIC weather, made by make_synthetic_year.py for the synthetic fiord. No day of it is real.\n"
    "# The station stands at 67.005,-62.964, 30 m.\n"
)


def record(random: np.random.Generator) -> pd.DataFrame:
    def spells(days: float) -> pd.Series:
        values = pd.Series(ndimage.gaussian_filter1d(random.normal(size=len(DAYS)), days), DAYS)
        return (values - values.mean()) / values.std()

    summer = np.cos(2 * np.pi * (DAYS.day_of_year.to_numpy() - WARMEST_DAY) / 365)
    storminess = spells(1)
    is_wet = storminess > storminess.quantile(1 - WET_SHARE)
    mean = ANNUAL_MEAN + ANNUAL_AMPLITUDE * summer + (3 - summer) * spells(2)
    daily_range = (6.5 + 1.5 * summer - 1.5 * storminess).clip(lower=2)
    return pd.DataFrame(
        {
            "min_temperature (C)": mean - daily_range / 2,
            "max_temperature (C)": mean + daily_range / 2,
            "precipitation (mm)": is_wet * random.exponential(MEAN_OF_A_WET_DAY, len(DAYS)),
        }
    ).round(1)


def main(folder: Path) -> None:
    table = record(np.random.default_rng(SEED)).to_csv(index_label="date", lineterminator="\n")
    (folder / "synthetic_fiord_year.csv").write_text(HEADING + table, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
