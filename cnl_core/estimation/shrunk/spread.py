"""How sure the shared parameters are, given that a period's outlets and products err together."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cnl_core.arrays import Floats, Ints
from cnl_core.estimation.shrunk.design import Effects
from cnl_core.estimation.shrunk.frame import Tally
from cnl_core.estimation.shrunk.training import Trained
from cnl_core.estimation.stopping import check_stop

_STEP = 1e-5
_MOST_NUMBERS = 20_000_000  # cells × parameters
_FEWEST_NESTS, _MOST_NESTS = 8, 120
_BORROWED_PERIODS = 4  # with few periods, their own scatter is itself unsure


@dataclass(frozen=True, eq=False)
class Spread:
    effects: Effects
    places: Ints  # in the flat effects
    covariance: Floats
    nest_repeats: float  # how many times over the news about nests is repeated
    nest_room: float  # the log-likelihood that learning nests would gain from noise alone

    def errors(self, figures: Callable[[Effects], Floats]) -> Floats:
        """The standard errors of any figures, by the delta method."""
        slopes = self._slopes(figures)
        return np.sqrt(np.maximum((slopes * (self.covariance @ slopes)).sum(axis=0), 0))

    def step(self, figure: Callable[[Effects], Floats], miss: float, error: float) -> Floats:
        """How the flat effects move, on news that one figure lies `miss` higher, within `error`."""
        slope, step = self._slopes(figure)[:, 0], np.zeros(self.effects.flat().size)
        pull = self.covariance @ slope
        step[self.places] = pull * miss / (slope @ pull + error**2)
        return step

    def _slopes(self, figures: Callable[[Effects], Floats]) -> Floats:
        base = figures(self.effects)
        return np.array([base - figures(_moved(self.effects, k)) for k in self.places]) / _STEP


def _moved(effects: Effects, place: int) -> Effects:
    vector = effects.flat()
    vector[place] -= _STEP
    return effects.shaped(vector)


def spread_of(trained: Trained) -> Spread:
    """The sandwich, clustered by period, with the assumptions counted as evidence."""
    objective, effects, sample = trained.objective, trained.effects, trained.objective.sample
    places, of_nests = _shared(trained)
    fitted = trained.fitted
    information, surprise = sample.weight * fitted, objective.counted - sample.weight * fitted
    slopes = _slopes(trained, places, information)
    by_period = Tally(sample.frame.period)
    scores = np.array([by_period((slope * surprise).sum(axis=0)) for slope in slopes])
    scores -= scores.mean(axis=1, keepdims=True)
    slopes *= np.sqrt(information)
    flat = slopes.reshape(len(places), -1)
    curvature, periods = flat @ flat.T, by_period.count
    scatter = (periods * scores @ scores.T + _BORROWED_PERIODS * sample.repeats * curvature) / (
        periods + _BORROWED_PERIODS - 1
    )
    nothing = effects.shaped(0 * effects.flat())
    prior = np.array([objective.penalty_slope(_moved(nothing, k)).flat()[places] for k in places])
    prior /= -_STEP
    bread = np.linalg.inv(curvature + prior)
    nests = np.ix_(of_nests, of_nests)
    repeats = np.trace(scatter[nests]) / (np.trace(curvature[nests]) + 1e-300)
    room = -np.linalg.slogdet(bread[nests])[1] - np.linalg.slogdet(prior[nests])[1]
    covariance = bread @ (scatter + sample.repeats * prior) @ bread
    return Spread(effects, places, covariance, max(repeats, sample.repeats), room / 2)


def _shared(trained: Trained) -> tuple[Ints, Ints]:
    """The free parameters that products share, and which of those are of the nests."""
    objective = trained.objective
    low, high = objective.bounds()
    place = trained.effects.shaped(np.arange(len(low), dtype=float))
    sizes = trained.effects.shaped(objective.curvature()).log_dissimilarity
    most = np.clip(_MOST_NUMBERS // objective.counted.size, _FEWEST_NESTS, _MOST_NESTS)
    largest = place.log_dissimilarity[np.argsort(-sizes, kind="stable")[:most]]
    places = np.concatenate([place.common, largest, place.importance]).astype(np.intp)
    places = places[(low < high)[places]]
    return places, np.flatnonzero(places > place.common[-1])


def _slopes(trained: Trained, places: Ints, information: Floats) -> Floats:
    """Of each cell's log units, less what totals, tastes and drift could explain as well."""
    objective, design = trained.objective, trained.objective.design
    recipe, sample, by_aisle = objective.recipe, objective.sample, design.grouping.links.by_aisle
    absorbers = [(Tally(np.zeros(information.shape[1], np.intp)), 1e-9)]
    if recipe.store_spread:
        absorbers.append((objective.by_outlet, recipe.store_spread**-2))
    if recipe.drift_spread:
        absorbers.append((objective.by_spell, sample.repeats / (2 * recipe.drift_spread) ** 2))
    sums = [tally(information) + prior for tally, prior in absorbers]
    in_market = by_aisle.down(information) + 1e-300

    def logs(effects: Effects) -> Floats:
        return np.log(design.choice(effects).ratio + 1e-300)

    def within_markets(slope: Floats) -> Floats:
        return slope - (by_aisle.down(slope * information) / in_market)[by_aisle.labels]

    base, slopes = logs(trained.effects), np.empty((len(places), *information.shape))
    for number, place in enumerate(places):
        check_stop(sample.control)
        slope = within_markets((base - logs(_moved(trained.effects, place))) / _STEP)
        for (tally, _), total in zip(absorbers, sums, strict=True):
            slope = slope - (tally(slope * information) / total)[:, tally.labels]
        slopes[number] = within_markets(slope)
    return slopes
