"""Measurements at even steps, and how rows and files are joined into them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from gisclim.arrays import AnyArray, FloatArray
from gisclim.constants import DAY
from gisclim.errors import InputError

MOST_STEPS = 20_000_000


@dataclass
class Record:
    """In gisclim's units, with NaN in the gaps."""

    time: AnyArray
    """The stamps in UTC; for daily values, the dates."""
    step: float
    """[s]"""
    values: dict[str, FloatArray]
    site: dict[str, float] = field(default_factory=dict)
    stamp: str | None = None
    assumed_units: dict[str, str] = field(default_factory=dict)
    """For each quantity whose unit nothing stated, the file and column."""
    heights: dict[str, float] = field(default_factory=dict)
    """[m] Any of wind_height and air_height."""
    precipitation_source: str | None = None
    may_be_later: float = 0
    """[s] by which its times may be off, if its provider has labelled them in two ways."""

    @property
    def phase(self) -> float:
        """[s] The usual remainder of the stamps after whole steps."""
        phases, counts = np.unique(self.time[~np.isnat(self.time)].astype(float) % self.step, return_counts=True)
        return float(phases[counts.argmax()])


def _evened(frame: pd.DataFrame, step: float, phase: float, listed: str) -> tuple[AnyArray, dict[str, FloatArray]]:
    """A row between the steps serves where the nearest step has none. Stamps that drift are interpolated."""
    position = (frame.index.to_numpy().astype("datetime64[s]").astype(float) - phase) / step
    slots = np.floor(position + 0.5).astype(int)
    if (count := slots[-1] - slots[0] + 1) > MOST_STEPS:
        raise InputError(
            f"{listed} spans {count:,} time steps, but the limit is {MOST_STEPS:,}. Look for a wrong date, or split "
            "the file."
        )
    wanted, punctual = np.arange(slots[0], slots[-1] + 1), np.abs(position - slots) < 0.05
    evened = frame[punctual].groupby(slots[punctual]).mean().reindex(wanted)
    if not punctual.all():
        nearest = frame.groupby(slots).mean().reindex(wanted)
        if punctual.sum() < 0.8 * len(set(slots)):
            for name in frame.columns[frame.notna().any()]:
                known = frame[name].notna().to_numpy()
                between = np.interp(wanted, position[known], frame[name][known])
                nearest[name] = np.where(nearest[name].isna().rolling(3, 1, center=True).min() == 1, np.nan, between)
        evened = evened.fillna(nearest)
    time = np.round(wanted * step + phase).astype(int).astype("datetime64[s]")
    return time, {name: evened[name].to_numpy(float, copy=True) for name in evened}


def joined(records: Sequence[Record], listed: str, warnings: list[str]) -> Record:
    """On the shortest step. A longer one's value holds through its step, which ends at the stamp or is its day."""
    finest, frames = min(records, key=lambda record: record.step), []
    for record in records:
        if record.step % finest.step:
            raise InputError(
                f"{listed} have time steps that do not divide each other. Give files whose longer step is a multiple "
                "of the shorter one."
            )
        repeats = round(record.step / finest.step)
        offsets = (np.arange(repeats) - (0 if record.step == DAY else repeats - 1)) * int(finest.step)
        columns = {name: values.repeat(repeats) for name, values in record.values.items()}
        frames.append(pd.DataFrame(columns, index=(record.time[:, None] + offsets).ravel()))
    frame = pd.concat(frames)
    groups = frame[frame.index.notna()].groupby(level=0)
    if groups.ngroups < len(frame) and (clashes := int((groups.max() > groups.min()).any(axis=1).sum())):
        warnings.append(
            f"{clashes:,} of the timestamps in {listed} occur more than once, with different values. The first value "
            "is used."
        )
    time, values = _evened(groups.first(), finest.step, finest.phase, listed)
    return replace(
        records[0],
        time=time,
        step=finest.step,
        values=values,
        site={key: value for record in reversed(records) for key, value in record.site.items()},
        assumed_units={name: where for record in records for name, where in record.assumed_units.items()},
        heights={name: height for record in reversed(records) for name, height in record.heights.items()},
        precipitation_source=next(filter(None, (record.precipitation_source for record in records)), None),
    )
