"""How well height, radiation, slope and landform tell ice from bare ground that was not fitted."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from gisclim.analysis.glaciers.landform import LANDFORM
from gisclim.analysis.glaciers.logistic import (
    Additive,
    Linear,
    LinearDesign,
    Predictors,
    Sample,
    SplineDesign,
    area_under_curve,
    logistic,
)
from gisclim.arrays import BoolArray, FloatArray, IntArray

MODELS = ("elevation", "elevation+radiation", "elevation+slope", "elevation+slope+radiation")
FULL_MODEL = MODELS[-1]
LANDFORM_MODEL = f"{FULL_MODEL}+landform"
FOLDS_A_SIDE = 4
LEAST_ICY_BLOCKS = 3
"""As if each held an equal share of the ice: the inverse of the sum of the squared shares."""
MOST_CELLS_A_CLASS = 25_000
LEAST_GAIN = 0.003
"""A smaller rise in AUC is taken for none."""
_SPLINE_CELLS_A_CLASS = 6000
_CLASSES_OF_PROBABILITY = 10

Model = TypeVar("Model", Linear, Additive)


def spatial_blocks(ground: BoolArray) -> IntArray:
    """The number of each cell's block, in the rectangle around the ground.

    Source: textbook cross-validation in spatial blocks.
    """

    def along(used: IntArray, length: int) -> IntArray:
        places = (np.arange(length) - used[0]) * FOLDS_A_SIDE // (np.ptp(used) + 1)
        return np.asarray(places.clip(0, FOLDS_A_SIDE - 1), np.int8)

    row, column = (along(np.flatnonzero(ground.any(axis=1 - axis)), ground.shape[axis]) for axis in (0, 1))
    return np.asarray(row[:, None] * FOLDS_A_SIDE + column)


def sample_cells(predictors: Predictors, ice: BoolArray, bare: BoolArray) -> Sample:
    """Up to a fixed number of each class, so that rare ice is kept whole, with their spatial blocks."""
    generator = np.random.default_rng(0)
    classes = [np.flatnonzero(cells) for cells in (ice, bare)]
    drawn = [generator.choice(cells, min(len(cells), MOST_CELLS_A_CLASS), replace=False) for cells in classes]
    weight = np.concatenate(
        [np.full(len(some), len(every) / max(len(some), 1)) for some, every in zip(drawn, classes, strict=True)]
    )
    cells = np.concatenate(drawn)
    values = {name: values.ravel()[cells].astype(float) for name, values in predictors.items()}
    return Sample(values, ice.ravel()[cells], weight, spatial_blocks(ice | bare).ravel()[cells])


def _thinned(sample: Sample) -> Sample:
    """Splines cost far more to fit than lines, and gain nothing from more cells than these."""
    classes = [np.flatnonzero(own) for own in (sample.ice, ~sample.ice)]
    kept = np.concatenate([cells[:_SPLINE_CELLS_A_CLASS] for cells in classes])  # they are in random order
    stand_for = [max(len(cells) / _SPLINE_CELLS_A_CLASS, 1) for cells in classes]
    part = sample.part(kept)
    return part._replace(weight=part.weight * np.where(part.ice, *stand_for))


def _without_each(fit: Callable[[FloatArray], Model | None], sample: Sample, folds: Iterable[int]) -> dict[int, Model]:
    """There is no model for a block if the others hold one class only."""
    return {fold: model for fold in folds if (model := fit(sample.weight * (sample.fold != fold)))}


def _held_out(models: Mapping[int, Model], blocks: dict[int, Sample]) -> FloatArray:
    """The log-odds of the blocks' cells, each block by its own model, or NaN."""
    return np.concatenate(
        [
            models[fold].log_odds(block.predictors) if fold in models else np.full(len(block.ice), np.nan)
            for fold, block in blocks.items()
        ]
    )


class Calibration(NamedTuple):
    """For each tenth of the range of probability that has any ground: its mean, the share that is ice, its area.

    Source: the definition of a reliability diagram.
    """

    predicted: FloatArray
    observed: FloatArray
    share_of_area: FloatArray

    @classmethod
    def of(cls, probability: FloatArray, ice: BoolArray, weight: FloatArray) -> "Calibration":
        known = ~np.isnan(probability)
        probability, ice, weight = probability[known], ice[known], weight[known]
        tenth = np.minimum(probability * _CLASSES_OF_PROBABILITY, _CLASSES_OF_PROBABILITY - 1).astype(int)
        area, predicted, observed = (np.bincount(tenth, weight * values) for values in (1, probability, ice))
        used = area > 0
        return cls(predicted[used] / area[used], observed[used] / area[used], area[used] / area.sum())

    @property
    def error(self) -> float:
        """The mean gap between the two, by area."""
        return float(np.abs(self.predicted - self.observed) @ self.share_of_area) if len(self.predicted) else np.nan


@dataclass(frozen=True)
class Skill:
    linear: Linear | None
    """On all the cells, with every predictor but landform."""
    additive: Additive | None
    """The same with landform, in splines."""
    additive_without: dict[int, Additive]
    """That model, fitted without each block."""
    auc: dict[str, float]
    """Of each block's cells, predicted from the other blocks. NaN if too few blocks have ice."""
    calibration: dict[str, Calibration]
    """Of those same predictions, by the "linear" and by the "landform" model."""
    is_tested: bool
    """Whether the ice is spread over enough blocks for those figures to mean much."""


def _is_spread(sample: Sample) -> bool:
    """A block that holds much of the ice is predicted by a model that has seen little, and so is marked down."""
    counts = np.bincount(sample.fold[sample.ice]).astype(float)
    return bool(counts.sum() ** 2 >= LEAST_ICY_BLOCKS * (counts @ counts) > 0)


def cross_validate(sample: Sample, further: Sequence[str] = ()) -> Skill:
    """Of the usual models, then with each of the `further` predictors and all of them, and then with landform."""
    blocks = {int(fold): sample.part(sample.fold == fold) for fold in np.unique(sample.fold)}
    in_order, few = sample.part(np.argsort(sample.fold, kind="stable")), _thinned(sample)
    fullest, fullest_splines = ("+".join([model, *further]) for model in (FULL_MODEL, LANDFORM_MODEL))
    scores, linear, additive = {}, None, None
    for model in dict.fromkeys([*MODELS, *(f"{FULL_MODEL}+{name}" for name in further), fullest]):
        lines = LinearDesign(sample, model.split("+"))
        linear, scores[model] = lines.fit(sample.weight), _held_out(_without_each(lines.fit, sample, blocks), blocks)
    for model, added in {LANDFORM_MODEL: (), fullest_splines: further}.items():
        splines = SplineDesign(few, [*FULL_MODEL.split("+"), *LANDFORM, *added])
        additive, without = splines.calibrated(few.weight), _without_each(splines.calibrated, few, blocks)
        scores[model] = _held_out(without, blocks)
    return Skill(
        linear,
        additive,
        without,
        {model: area_under_curve(in_order.ice[~np.isnan(own)], own[~np.isnan(own)]) for model, own in scores.items()},
        {
            kind: Calibration.of(logistic(scores[model]), in_order.ice, in_order.weight)
            for kind, model in (("linear", fullest), ("landform", fullest_splines))
        },
        _is_spread(sample),
    )


def verdict(skill: Skill) -> str:
    """What radiation adds, in words.

    Source: gisclim's own thresholds of the AUC. They are round values.
    """
    alone, with_radiation, with_slope, full = (skill.auc[model] for model in MODELS)
    if skill.linear is None or np.isnan(full) or not skill.is_tested:
        return "The ice lies in too few parts of the area to cross-validate the model."
    text = f"Elevation alone separates ice from bare ground with an AUC of {alone:.3f}. "
    if with_radiation - alone < LEAST_GAIN:
        text += f"Radiation adds nothing to elevation alone ({with_radiation:.3f}). "
    else:
        text += f"Radiation raises the AUC to {with_radiation:.3f}. "
    change = f"({with_slope:.3f} without it, {full:.3f} with it)"
    if full - with_slope < LEAST_GAIN:
        text += f"With slope held fixed, radiation adds nothing {change}."
    else:
        amount = "a little" if full - with_slope < 0.02 else "clearly"
        shaded = skill.linear.weights["radiation"] < 0
        side = "shaded ground" if shaded else "sunny ground, so some other cause is at work"
        text += f"With slope held fixed, radiation helps {amount} {change}: ice favours {side}."
    for name, weight in list(skill.linear.weights.items())[len(FULL_MODEL.split("+")) :]:
        auc = skill.auc[f"{FULL_MODEL}+{name}"]
        if auc - full < LEAST_GAIN:
            text += f" Beside those three, {name} adds nothing ({auc:.3f})."
        else:
            side = "high" if weight > 0 else "low"
            text += f" Beside those three, {name} raises the AUC to {auc:.3f}: ice favours its {side} values."
    change = "raises the AUC to" if skill.auc[LANDFORM_MODEL] - full >= LEAST_GAIN else "adds nothing:"
    return f"{text} Landform, with curved responses, {change} {skill.auc[LANDFORM_MODEL]:.3f}."
