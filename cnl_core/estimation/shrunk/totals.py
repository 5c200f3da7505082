"""How much an aisle sells in all: by outlet, by season, and as its range grows more attractive.

Where prices and absences make the range g times as attractive as usual, every product's sales are
divided by 1 + ρ (g − 1). In the logit, ρ is the share of shoppers who buy. Some of the traffic may
never consider the aisle, so ρ is that share plus a part, `captive`, of the rest.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import spence

from cnl_core.arrays import Floats
from cnl_core.estimation.shrunk.choice import Choice
from cnl_core.estimation.shrunk.design import Design
from cnl_core.estimation.shrunk.frame import Tally
from cnl_core.estimation.shrunk.seasons import Equations, Seasons, likeliest

_CAPTIVE_SPREAD = 0.35
MEASURED_CAPTIVE = 0.15  # the standard error below which it counts as measured
_SIGNIFICANT = 2.5  # standard errors
_MOST_KNOTS = 400
_SHUT = 10  # an outlet that usually sells this many, and then nothing at all, was shut
_MOST_BUYING = 0.97


@dataclass(frozen=True, eq=False)
class Aisles:
    """By aisle and market."""

    pull: Floats  # the units that would sell if ρ were 0, over the usual
    gain: Floats  # g − 1

    @classmethod
    def of(cls, design: Design, choice: Choice) -> Aisles:
        down = design.grouping.links.by_aisle.down
        usual = down(choice.base / design.size) + 1e-300
        gain = down(choice.usual * choice.ratio) / (down(choice.base) + 1e-300) - 1
        return cls(down(design.pull(choice)) / usual, gain)


@dataclass(frozen=True, eq=False)
class Totals:
    level: Floats  # (aisles, outlets + 1): log usual units, per shopper if traffic is known
    seasons: Seasons
    captive: float
    captive_error: float = np.inf  # from the data alone
    captive_seen: float = 0.0  # the same
    evidence: float = 0.0  # the log-likelihood, up to a constant of the sample

    def bears_out_traffic(self, error_of_gain: float) -> bool:
        """Whether the totals moved as the plain share of buyers says that they should.

        How far they should move is itself an estimate, with this relative error.
        """
        is_near = abs(self.captive_seen) < _SIGNIFICANT * np.hypot(
            self.captive_error, error_of_gain
        )
        return self.captive == 0 and is_near and self.captive_error < MEASURED_CAPTIVE

    def usual(self, design: Design, season: Floats | None = None) -> Floats:
        if season is None:
            season = self.seasons.at(design.frame.clock)
        return np.exp(self.level[:, design.outlet] + season)

    def buying(self, design: Design, usual: Floats) -> Floats:
        """ρ, by market."""
        seen = _seen_buying(design, usual)
        return np.minimum(seen + (1 - seen) * self.captive, np.maximum(seen, _MOST_BUYING))

    def units(self, design: Design, aisles: Aisles, season: Floats | None = None) -> Floats:
        usual, traffic = self.usual(design, season), design.frame.traffic
        each = usual * aisles.pull / (1 + self.buying(design, usual) * aisles.gain)
        return each if traffic is None else each * traffic


def _seen_buying(design: Design, usual: Floats) -> Floats:
    return np.minimum(usual.sum(axis=0), 0.999) * (design.frame.traffic is not None)


class TotalsFit:
    """Fisher scoring. `assumed` is the ρ that the estimate is drawn toward."""

    def __init__(self, design: Design, choice: Choice, lumpiness: float, assumed: float) -> None:
        frame = design.frame
        self.design, self.aisles, self.lumpiness = design, Aisles.of(design, choice), lumpiness
        self.sold = sold = design.grouping.links.by_aisle.down(frame.units)
        self.by_outlet = by_outlet = Tally(design.outlet, frame.outlets + 1)
        is_open = (sold > 0) | (by_outlet(sold) < _SHUT * by_outlet(sold > 0))[:, design.outlet]
        traffic = 1 if frame.traffic is None else frame.traffic
        self.exposure = self.aisles.pull * is_open * traffic
        seen = 0.0 if frame.traffic is None else min(sold.sum() / frame.traffic.sum(), 0.999)
        self.assumed = max((assumed - seen) / (1 - seen), 0.0)

    def fitted(self, seasonal: bool, like: Seasons | None) -> Totals:
        """The variances are those `like` another fit of the sample, or else are searched for."""
        frame, by_outlet = self.design.frame, self.by_outlet
        times = np.unique(frame.clock)
        knots = times[:: -(-len(times) // _MOST_KNOTS)] if seasonal and frame.timed else times[:1]
        totals = Totals(
            np.log((by_outlet(self.sold) + 1e-3) / (by_outlet(self.exposure) + 1e-9)),
            replace(like or Seasons(knots, knots), loadings=np.zeros(len(knots))),
            self.assumed,
        )
        for step in range(6):
            totals = self._improved(totals, tunes=like is None and step == 2)
        seen = by_outlet(self.exposure) > 0
        typical = (totals.level * seen).sum(axis=1) / np.maximum(seen.sum(axis=1), 1)
        level = np.where(seen, totals.level, np.where(seen.any(axis=1), typical, -30)[:, None])
        return replace(totals, level=level, evidence=self._evidence(totals))

    def _expected(self, totals: Totals) -> Floats:
        return np.maximum(totals.units(self.design, self.aisles), 1e-9)

    def _improved(self, totals: Totals, tunes: bool) -> Totals:
        design, gain, seasons = self.design, self.aisles.gain, totals.seasons
        usual, expected, clock = totals.usual(design), self._expected(totals), design.frame.clock
        lever = (_seen_buying(design, usual) - 1) * gain / (1 + totals.buying(design, usual) * gain)
        known = seasons.at(clock) + lever * totals.captive
        knot = np.tile(seasons.knot(clock), len(gain))
        place = (np.arange(len(gain))[:, None] * totals.level.shape[1] + design.outlet).ravel()

        def equations(shocks: float) -> Equations:
            # Totals well above this miss by a factor, and those well below it by a number.
            bend = self.lumpiness / shocks
            miss = np.log((self.sold + bend) / (expected + bend)) * (1 + bend / expected)
            weight = (self.exposure > 0) / (self.lumpiness / expected + shocks)
            target = known + miss
            cells = weight.ravel(), lever.ravel(), target.ravel()
            stretch = np.log((expected + bend) / (self.sold + bend))[self.exposure > 0].sum()
            return Equations(place, knot, len(seasons.knots), *cells, stretch)

        if tunes:
            seasons = likeliest(seasons, equations)
        seasons, step, captive = equations(seasons.shocks).solve(seasons, self._believed)
        step = np.pad(step.clip(-2, 2), (0, totals.level.size - len(step)))
        return Totals(totals.level + step.reshape(totals.level.shape), seasons, *captive)

    def _believed(self, seen: float, error: float) -> float:
        """Traffic is taken at its word where the totals could gainsay it, and do not."""
        has_traffic = self.design.frame.traffic is not None
        if has_traffic and error < MEASURED_CAPTIVE and seen < _SIGNIFICANT * error:
            return 0.0
        trust = 1 / (1 + (error / _CAPTIVE_SPREAD) ** 2)
        return float(np.clip(trust * seen + (1 - trust) * self.assumed, 0, _MOST_BUYING))

    def _evidence(self, totals: Totals) -> float:
        """The quasi-likelihood whose slope is the weighted miss of `_improved`."""
        shocks = totals.seasons.shocks
        expected, sold = np.array([self._expected(totals), self.sold]) * shocks / self.lumpiness
        each = np.log1p(sold) * np.log(expected) + spence(1 + expected)
        return float(each[self.exposure > 0].sum()) / shocks - totals.seasons.penalty
