"""Choosing a recipe: shrinkage by what forecasts later periods, and nests by the evidence."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from cnl_core.arrays import Floats
from cnl_core.estimation.shrunk.design import (
    DIP,
    EVERYDAY,
    Basis,
    Design,
    Effects,
    Recipe,
    Switching,
)
from cnl_core.estimation.shrunk.frame import Frame, Tally
from cnl_core.estimation.shrunk.model import Model
from cnl_core.estimation.shrunk.samples import PILOT, Prepared, prepare
from cnl_core.estimation.shrunk.training import train
from cnl_core.progress import Control

# In order of preference: a later choice must forecast clearly better than an earlier.
CHOICES: Mapping[str, Sequence[Any]] = {
    "store_spread": (0.1, 0.3, 1.0),
    "drift_spread": (0.04, 0.0, 0.12, 0.35),
    "log_price": (True, False),
    "response_spread": (0.0, 0.25, 0.6, 1.5),
}
_TUNING_ORIGINS = (0.5, 2 / 3, 5 / 6, 1.0)
_MOST_TUNING_CELLS = 150_000
# By how much a later choice must win, in standard errors and in log-likelihood alike. Tastes that
# are shrunk too far pass for nests. And a curve is followed far beyond the prices that chose it.
_MARGINS = {"store_spread": 0.0, "drift_spread": 1.0, "log_price": 3.0, "response_spread": 1.0}
_SIGNIFICANT = 2.0  # standard errors
_DECISIVE = 2.0  # in log-likelihood


def folds(frame: Frame, origins: Sequence[float]) -> Iterator[tuple[Frame, Frame]]:
    """The periods before each origin, and those from it to the next. Origins are shares."""
    period = frame.period
    cuts = np.unique(np.maximum(np.round(np.array(origins) * (period.max() + 1)), 1))
    for begin, end in pairwise(cuts):
        earlier = frame.take(np.flatnonzero(period < begin))
        later = frame.take(np.flatnonzero((period >= begin) & (period < end)))
        if earlier.units.any() and later.units.any():
            yield earlier, later


class _Trial:
    """One fold, on which recipes are tried."""

    def __init__(self, ready: Prepared, later: Frame) -> None:
        self.ready, self.start = ready, ready.pilot.effects
        sample = ready.sample
        self.later = later.without(~sample.frame.seen[:, None] & later.available)
        design = Design(self.later, sample.usual, sample.basis, PILOT)
        self.weight = ready.noise.weight(design.fitted(design.pull(design.choice(self.start))))

    def scores(self, recipe: Recipe) -> Floats:
        """The log-likelihood of each later period."""
        sample = self.ready.sample
        effects: Effects = train(sample, recipe, self.start).effects
        design = Design(self.later, sample.usual, sample.basis, recipe)
        fitted = design.fitted(design.pull(design.choice(effects)), self.weight)
        cells = self.weight * self.later.units * np.log(fitted + 1e-300)
        return Tally(self.later.period)(cells.sum(axis=0)) / sample.repeats


def tuned(
    frame: Frame, basis: Basis, recipe: Recipe, names: Sequence[str], control: Control
) -> Recipe:
    """Each named choice in turn, by how well it forecasts this frame's later periods."""
    outlets = max(round(frame.outlets * _MOST_TUNING_CELLS / frame.units.size), 2)
    step = max(frame.outlets // outlets, 1)
    frame = frame.take(np.flatnonzero(frame.outlet % step == 0))
    trials = [
        _Trial(prepare(earlier, basis, control, recipe.robust), later)
        for earlier, later in control.part(0, 0.2).each(list(folds(frame, _TUNING_ORIGINS)))
    ]
    scores: dict[Recipe, Floats] = {}
    for name in control.part(0.2, 1).each(names if trials else []):
        rivals = [replace(recipe, **{name: choice}) for choice in CHOICES[name]]
        for rival in set(rivals) - set(scores):
            scores[rival] = np.concatenate([trial.scores(rival) for trial in trials])
        best = max(rivals, key=lambda rival: scores[rival].sum())
        margin = _MARGINS[name]
        recipe = next(
            rival
            for rival in rivals
            if scores[best].sum() - scores[rival].sum() <= margin
            or not beats(scores[best], scores[rival], margin)
        )
    return recipe


def beats(scores: Floats, others: Floats, errors: float) -> bool:
    """Whether the scores, by period, are higher by this many standard errors."""
    gain = scores - others
    return bool(gain.sum() > errors * gain.std() * np.sqrt(len(gain)) + 1e-9)


@dataclass(frozen=True, eq=False)
class Candidates:
    models: dict[Switching, Model]
    chosen: Switching
    tells_switching: bool  # whether the history can tell nests from none


def candidates(
    ready: Prepared, recipe: Recipe, control: Control, insisted: Switching | None = None
) -> Candidates:
    """The recipe with no nests, the assumed ones and learned ones, and which the data favour."""
    recipe = replace(recipe, keeps_units=ready.sample.frame.traffic is not None)
    plain = _with_promotions(ready, Model.fitted(ready, replace(recipe, switching=Switching.PLAIN)))
    recipe = plain.recipe
    control.advance(0.2)
    models = {Switching.PLAIN: plain}
    if len(ready.sample.basis.grouping.live):
        for switching in control.part(0.2, 0.7).each([Switching.ASSUMED, Switching.LEARNED]):
            models[switching] = Model.fitted(ready, replace(recipe, switching=switching), plain)
    favoured = _favoured(models)
    chosen = insisted if insisted is not None and insisted in models else favoured
    models[chosen] = _with_kept(ready, models[chosen]).sharpened()
    control.advance(1)
    return Candidates(models, chosen, len(models) > 1 and favoured is not Switching.ASSUMED)


def _favoured(models: Mapping[Switching, Model]) -> Switching:
    if len(models) == 1:
        return Switching.PLAIN
    spread = models[Switching.LEARNED].spread
    plain, assumed, learned = (models[kind].evidence(spread.nest_repeats) for kind in Switching)
    learned -= spread.nest_room
    if learned > plain + _DECISIVE:
        return Switching.LEARNED
    if plain > assumed + _DECISIVE:
        return Switching.PLAIN
    return Switching.LEARNED if learned > assumed + _DECISIVE else Switching.ASSUMED


def _with_promotions(ready: Prepared, model: Model) -> Model:
    """A response to the everyday price, and a dip after promotions, stay only if they are clear."""
    if not ready.sample.frame.timed:
        return model
    rival = Model.fitted(ready, replace(model.recipe, everyday=True, dip=True), model)
    clear = rival.effects.common / (_SIGNIFICANT * rival.response_errors + 1e-300)
    recipe = replace(model.recipe, everyday=abs(clear[EVERYDAY]) > 1, dip=clear[DIP] < -1)
    known = {each.recipe: each for each in (model, rival)}
    return known[recipe] if recipe in known else Model.fitted(ready, recipe, rival)


def _with_kept(ready: Prepared, model: Model) -> Model:
    """What a switching shopper keeps is as assumed until refuted, unless traffic holds true.

    Traffic counts each unit as one shopper.
    """
    if np.ptp(np.log(ready.sample.basis.size)) < 0.01:
        return model
    other = replace(model.recipe, keeps_units=not model.recipe.keeps_units)
    sized, by_units = sorted(
        [model, Model.fitted(ready, other, model)], key=lambda each: each.recipe.keeps_units
    )
    lead = by_units.evidence(ready.sample.repeats) - sized.evidence(ready.sample.repeats)
    has_traffic = ready.sample.frame.traffic is not None
    holds = has_traffic and by_units.measures_retention and by_units.totals.captive == 0
    return by_units if lead > (-_DECISIVE if holds else _DECISIVE) else sized
