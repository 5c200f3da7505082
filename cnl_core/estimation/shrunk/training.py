"""The effects that best explain what buyers chose, each drawn toward what was assumed."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import Bounds

from cnl_core.arrays import Floats, sum_by
from cnl_core.estimation.descending import descend
from cnl_core.estimation.shrunk.choice import Choice, Nests
from cnl_core.estimation.shrunk.design import (
    DIP,
    EVERYDAY,
    EXTRAS,
    PRICE,
    Basis,
    Design,
    Effects,
    Recipe,
    Switching,
    Usual,
)
from cnl_core.estimation.shrunk.frame import Frame, Tally
from cnl_core.estimation.stopping import check_stop
from cnl_core.progress import Control

# How far each may plausibly lie from what was assumed, as a standard deviation.
COMMON_SPREAD = 1.5  # of an elasticity, or of what a feature does to log sales
FAMILY_SPREAD, NEST_SPREAD = 0.6, 0.25  # of log dissimilarity: an attribute's, and a nest's from it
IMPORTANCE_SPREAD = 1.0
_CONSTANT_SPREAD = 4.0
_FEATURE_PART = 0.25  # a feature's spread between products, against the elasticity's
_MOST_STEPS = 300
_SETTLED = 0.02  # standard errors


@dataclass(frozen=True, eq=False)
class Sample:
    """Markets to fit, and what each of their cells counts for."""

    frame: Frame
    usual: Usual
    basis: Basis
    weight: Floats  # (products, markets)
    repeats: float  # how many times over the outlets repeat the same news
    control: Control


class Objective:
    """The log-likelihood of the choice among buyers, less the penalties."""

    def __init__(self, sample: Sample, recipe: Recipe) -> None:
        self.sample, self.recipe = sample, recipe
        self.design = design = Design(sample.frame, sample.usual, sample.basis, recipe)
        self.by_outlet = Tally(design.outlet, sample.frame.outlets + 1)
        self.by_spell = Tally(design.spell, len(sample.usual.spell_starts))
        self.counted = sample.weight * sample.frame.units
        self._sold = np.flatnonzero(self.counted)
        self.guess = self._guess()
        spread = np.full(len(self.guess.common), _FEATURE_PART * recipe.response_spread)
        spread[[PRICE, EVERYDAY, DIP]] = recipe.response_spread, 0, 0
        self.own_spread = spread[:, None]

    def _guess(self) -> Effects:
        frame, basis = self.sample.frame, self.sample.basis
        exposed = frame.available @ frame.units.sum(axis=0)
        least = 0.5 * min(frame.units[frame.units > 0].min(initial=1), 1)
        share = (frame.units.sum(axis=1) + least) / np.where(
            exposed > 0, exposed, frame.units.sum()
        )
        count, common = len(share), np.zeros(len(self.design.features))
        common[PRICE] = basis.elasticity
        return Effects(
            np.log(share),
            np.zeros((count, self.by_outlet.count)),
            np.zeros((count, self.by_spell.count)),
            common,
            np.zeros((len(common), count)),
            basis.grouping.assumed,
            np.zeros(basis.grouping.families),
        )

    def bounds(self) -> tuple[Floats, Floats]:
        recipe, guess, signs = self.recipe, self.guess, self.sample.basis.signs
        learns = self.design.is_nested and recipe.switching is Switching.LEARNED
        has_attributes = bool(self.design.grouping.nesting.attributes)
        room = Effects(
            np.full(guess.constant.shape, 20.0),
            np.where(self.sample.usual.ranged, 10.0 * (recipe.store_spread > 0), 0.0),
            np.full(guess.drift.shape, 10.0 * (recipe.drift_spread > 0)),
            np.full(guess.common.shape, 30.0),
            np.full(guess.own.shape, 10.0) * (self.own_spread > 0),
            np.full(guess.log_dissimilarity.shape, 10.0 * learns),
            np.full(guess.importance.shape, 5.0 * learns * recipe.importances * has_attributes),
        )
        room.common[[EVERYDAY, DIP]] *= recipe.everyday, recipe.dip
        low, high = (guess.shaped(guess.flat() + side * room.flat()) for side in (-1, 1))
        high.common[PRICE] = 0
        low.common[EXTRAS:][signs > 0] = high.common[EXTRAS:][signs < 0] = 0
        for side in (low, high):
            np.clip(side.log_dissimilarity, np.log(0.1), 0, out=side.log_dissimilarity)
        return low.flat(), high.flat()

    def penalty_slope(self, away: Effects) -> Effects:
        """The penalty is half of this times `away`, the distance from the guess."""
        recipe, by_family = self.recipe, self.design.grouping.by_family
        steps = np.diff(away.drift, axis=1) / (recipe.drift_spread or 1) ** 2
        members = np.maximum(by_family(np.ones(len(by_family.labels))), 1)[by_family.labels]
        mean = by_family(away.log_dissimilarity)[by_family.labels] / members
        nests = (away.log_dissimilarity - mean) / NEST_SPREAD**2 + mean / members / FAMILY_SPREAD**2
        repeats = self.sample.repeats
        return Effects(
            away.constant / _CONSTANT_SPREAD**2,
            away.store / (recipe.store_spread or 1) ** 2,
            -repeats * np.diff(steps, axis=1, prepend=0, append=0),
            repeats * away.common / COMMON_SPREAD**2,
            repeats * away.own / np.where(self.own_spread > 0, self.own_spread, 1) ** 2,
            repeats * nests,
            repeats * away.importance / IMPORTANCE_SPREAD**2,
        )

    def curvature(self) -> Floats:
        """Roughly, for each parameter alone. It sets the scale of the search."""
        recipe, repeats, grouping = self.recipe, self.sample.repeats, self.design.grouping
        counted, links = self.counted, grouping.links
        sold = counted.sum(axis=1)
        own = np.einsum("kpm,kpm,pm->kp", self.design.features, self.design.features, counted)
        # A nest shows in how its products' responses move each other, and in their absences.
        news = 0.05 * (np.abs(self.guess.common) + 0.5) ** 2 @ own + 0.002 * sold
        nests = sum_by(links.nest[links.pocket], news[links.product], len(grouping.live))
        return Effects(
            sold + 1 / _CONSTANT_SPREAD**2,
            self.by_outlet(counted) + 1 / (recipe.store_spread or 1) ** 2,
            self.by_spell(counted) + 2 * repeats / (recipe.drift_spread or 1) ** 2,
            own.sum(axis=1) + repeats / COMMON_SPREAD**2,
            own + repeats / np.where(self.own_spread > 0, self.own_spread, 1) ** 2,
            nests + repeats / NEST_SPREAD**2 / 2,
            grouping.by_family(nests) / 4 + repeats / IMPORTANCE_SPREAD**2,
        ).flat()

    def __call__(self, vector: Floats) -> tuple[float, Floats]:
        check_stop(self.sample.control)
        design, effects = self.design, self.guess.shaped(vector)
        choice = design.choice(effects)
        fitted = design.fitted(design.pull(choice), self.sample.weight)
        ratio = fitted.take(self._sold) / self.sample.frame.units.take(self._sold)
        value = float(self.counted.take(self._sold) @ np.log(ratio + 1e-300))
        slope = self._slope(effects, choice, self.counted - self.sample.weight * fitted)
        away = vector - self.guess.flat()
        pull = self.penalty_slope(self.guess.shaped(away)).flat()
        return value - float(away @ pull) / 2, slope.flat() - pull

    def _slope(self, effects: Effects, choice: Choice, surprise: Floats) -> Effects:
        design, nests = self.design, choice.nests
        usual, change, in_nests = choice.slopes(surprise)
        damping = design.damping(nests)
        own = damping * np.einsum("kpm,pm->kp", design.features, change)
        of_nests = 0 * effects.log_dissimilarity, 0 * effects.importance
        if nests is not None and in_nests is not None:
            links, sigma = design.grouping.links, nests.dissimilarity
            damped = -damping * ((effects.common[:, None] + effects.own) * own).sum()
            each = damped * design.usual.share[links.product]
            in_nests = Nests(
                in_nests.share + each * (1 / sigma[links.pocket] - 1),
                in_nests.dissimilarity - links.by_pocket(each * nests.share) / sigma**2,
            )
            of_nests = design.grouping.slopes(effects.importance, nests, in_nests)
        store = self.by_outlet(usual)
        drift = self.by_spell(usual) if self.recipe.drift_spread else 0 * effects.drift
        return Effects(store.sum(axis=1), store, drift, own.sum(axis=1), own, *of_nests)


@dataclass(frozen=True, eq=False)
class Trained:
    objective: Objective
    effects: Effects
    value: float
    converged: bool

    @property
    def fitted(self) -> Floats:
        design = self.objective.design
        return design.fitted(design.pull(design.choice(self.effects)), self.objective.sample.weight)


def train(
    sample: Sample, recipe: Recipe, start: Effects | None = None, steps: int = _MOST_STEPS
) -> Trained:
    objective = Objective(sample, recipe)
    low, high = objective.bounds()
    if start is not None and start.drift.shape != objective.guess.drift.shape:
        start = replace(start, drift=objective.guess.drift)
    origin, free = np.clip((start or objective.guess).flat(), low, high), low < high
    scale = 1 / np.sqrt(objective.curvature()[free])

    def at(step: Floats) -> Floats:
        vector = origin.copy()
        vector[free] += scale * step
        return vector

    def loss(step: Floats) -> tuple[float, Floats]:
        value, slope = objective(at(step))
        return -value, -slope[free] * scale

    found = descend(
        loss,
        np.zeros(len(scale)),
        bounds=Bounds((low - origin)[free] / scale, (high - origin)[free] / scale),
        options={"maxfun": steps, "gtol": _SETTLED * sample.repeats**0.5, "ftol": 1e-12},
    )
    return Trained(objective, objective.guess.shaped(at(found.x)), -found.fun, found.status != 1)
