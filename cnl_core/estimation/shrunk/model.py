"""A fitted shrunk model, and what it expects of any markets."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cnl_core.arrays import Floats, weighted_median
from cnl_core.demand import from_nests
from cnl_core.estimation.shrunk.design import PRICE, Basis, Design, Effects, Recipe, Usual, widened
from cnl_core.estimation.shrunk.frame import Frame
from cnl_core.estimation.shrunk.noise import Noise
from cnl_core.estimation.shrunk.samples import Prepared
from cnl_core.estimation.shrunk.spread import Spread, spread_of
from cnl_core.estimation.shrunk.totals import MEASURED_CAPTIVE, Aisles, Totals, TotalsFit
from cnl_core.estimation.shrunk.training import COMMON_SPREAD, Trained, train

_LEAST_ASSUMED_BUYING = 0.1
_STEEPEST = -12.0  # no whole range is so elastic: its prices must depend on its sales


@dataclass(frozen=True, eq=False)
class Forecaster:
    basis: Basis
    recipe: Recipe
    usual: Usual
    effects: Effects
    totals: Totals

    def design(self, frame: Frame) -> Design:
        return Design(frame, self.usual, self.basis, self.recipe)

    def units(self, frame: Frame, season: Floats | None = None) -> Floats:
        """By product and market, with no look at what sold there."""
        design = self.design(frame)
        choice, by_aisle = design.choice(self.effects), design.grouping.links.by_aisle
        pull = design.pull(choice)
        totals = self.totals.units(design, Aisles.of(design, choice), season)
        return pull * (totals / (by_aisle.down(pull) + 1e-300))[by_aisle.labels]

    def widened(self, products: int) -> Forecaster:
        """For this many products. Those beyond the sheet's are typical, and in no nest."""
        more, grouping = products - len(self.basis.size), self.basis.grouping
        if not more:
            return self
        size = np.pad(self.basis.size, (0, more), constant_values=1)
        basis = replace(self.basis, grouping=replace(grouping, strangers=more), size=size)
        return Forecaster(basis, self.recipe, *widened(self.usual, self.effects, more), self.totals)

    def forecast(self, frame: Frame) -> Floats:
        """As `units`, but without traffic each market's total is taken as given."""
        return (
            self.units(frame) if frame.traffic is not None else to_totals(self.units(frame), frame)
        )


def to_totals(units: Floats, frame: Frame) -> Floats:
    return units * (frame.units.sum(axis=0) / (units.sum(axis=0) + 1e-300))


@dataclass(frozen=True, eq=False)
class Model(Forecaster):
    trained: Trained
    noise: Noise

    @classmethod
    def fitted(cls, ready: Prepared, recipe: Recipe, like: Model | None = None) -> Model:
        """One `like` it, of the same sample, gives the start and the variances of the seasons."""
        sample = ready.sample
        trained = train(sample, recipe, (like or ready.pilot).effects)
        design, effects = trained.objective.design, trained.effects
        totals = TotalsFit(
            design,
            design.choice(effects),
            ready.noise.lumpiness,
            _assumed_buying(design, effects, sample.basis.retention),
        ).fitted(recipe.seasons, like.totals.seasons if like else None)
        effects = replace(effects, constant=_with_unseen(effects.constant, sample.usual, design))
        return cls(sample.basis, recipe, sample.usual, effects, totals, trained, ready.noise)

    def sharpened(self) -> Model:
        """Where traffic holds true, the totals are further evidence on responses and nests."""
        objective, totals = self.trained.objective, self.totals
        design = objective.design
        if design.frame.traffic is None or not totals.bears_out_traffic(np.inf):
            return self

        def gain(effects: Effects) -> Floats:
            return np.log1p(Aisles.of(design, design.choice(effects)).gain.clip(-0.99)).ravel()

        weight = design.grouping.links.by_aisle.down(objective.counted).ravel()
        now = gain(self.trained.effects)
        lever = weight * (now - np.average(now, weights=weight))

        def strength(effects: Effects) -> Floats:
            return np.array([lever @ gain(effects) / (lever @ now)])

        if not totals.bears_out_traffic(self.spread.errors(strength)[0]):
            return self
        step = self.spread.step(strength, -totals.captive_seen, totals.captive_error)
        moved = self.effects.flat() + step
        effects = self.effects.shaped(np.where(step != 0, moved.clip(*objective.bounds()), moved))
        again = TotalsFit(design, design.choice(effects), self.noise.lumpiness, 0.0)
        return replace(
            self, effects=effects, totals=again.fitted(self.recipe.seasons, totals.seasons)
        )

    @cached_property
    def spread(self) -> Spread:
        return spread_of(self.trained)

    def evidence(self, repeats: float) -> float:
        return self.trained.value / repeats + self.totals.evidence

    @cached_property
    def response_errors(self) -> Floats:
        return self.spread.errors(lambda effects: effects.common)

    @property
    def measures_price(self) -> bool:
        is_sure = self.response_errors[PRICE] < COMMON_SPREAD / 2.5
        return bool(is_sure and not self.is_too_steep)

    @property
    def is_too_steep(self) -> bool:
        return bool(self.effects.common[PRICE] < _STEEPEST)

    @property
    def measures_retention(self) -> bool:
        return self.totals.captive_error < MEASURED_CAPTIVE


def _assumed_buying(design: Design, effects: Effects, retention: float) -> float:
    """The ρ at which these nests keep about this share of a typical dropped product's sales."""
    nests, links, share = design.nests(effects), design.grouping.links, design.usual.share
    leaves = np.ones(len(share))
    if nests is not None:
        through = nests.share * share[links.product] + 1e-12
        part = np.minimum(through / links.by_pocket(through)[links.pocket], 1)
        fall = (1 - (1 - part) ** nests.dissimilarity[links.pocket]) / part
        leaves -= links.by_product(nests.share * (1 - fall))
    return max(1 - (1 - retention) / weighted_median(leaves, share), _LEAST_ASSUMED_BUYING)


def _with_unseen(constant: Floats, usual: Usual, design: Design) -> Floats:
    """A product that was never on sale is expected to sell like those of its nests."""
    seen = usual.ranged.any(axis=1)
    if seen.all():
        return constant
    return np.where(seen, constant, from_nests(design.grouping.nesting, constant, usual.share > 0))
