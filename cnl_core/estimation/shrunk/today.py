"""An average period as the model sees it now: each outlet with its own range, at given prices."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from cnl_core.arrays import Floats, Mask
from cnl_core.estimation.shrunk.frame import Frame, Tally
from cnl_core.estimation.shrunk.model import Model
from cnl_core.estimation.shrunk.totals import Aisles

RECENT_PERIODS = 4  # what an outlet had on sale in its last few is its range
_YEAR = 52  # periods over which seasons and traffic are averaged
_CLOSED = 13  # periods with no row, after which an outlet has closed


class Today:
    """Arrays are by product and open outlet."""

    def __init__(self, model: Model, price: Floats) -> None:
        self.model, self.past = model, model.trained.objective.sample.frame
        past, period = self.past, self.past.period
        last = np.full(past.outlets, -np.inf)
        np.maximum.at(last, past.outlet, period)
        lately = period.max() - (max(_CLOSED, period.max() // 5) if past.timed else np.inf)
        self.outlets = np.flatnonzero(last > lately)
        year = (period > last[past.outlet] - _YEAR) | (not past.timed)
        self.ranged = self._sums(past.available) > 0
        self.carried = self._sums(past.available & self._latest_markets()) > 0
        cells = np.tile(price[:, None], len(self.outlets))
        # A period may hold several of an outlet's markets.
        first = np.zeros(len(period))
        first[np.unique(past.outlet * (period.max() + 1) + period, return_index=True)[1]] = 1
        periods = self._sums(first * year) if past.timed else 1
        self.markets = self._sums(year) / periods
        traffic = past.traffic
        self.frame: Frame = replace(
            past,
            units=0 * cells,
            available=self.carried,
            price=cells,
            everyday=cells,
            last_cut=0 * cells,
            extras=np.tile(model.usual.extras[:, :, None], len(self.outlets)),
            traffic=None if traffic is None else self._sums(traffic * year) / self._sums(year),
            outlet=self.outlets,
            clock=np.full(len(self.outlets), past.clock.max()),
        )
        seasons = np.exp(model.totals.seasons.at(np.unique(past.clock)[-_YEAR:]))
        # Forecasts are of a typical period, and the average one lies above that.
        average = np.log(seasons.mean()) + model.totals.seasons.shocks / 2
        self.season = np.full(len(self.outlets), average)

    def _sums(self, cells: Floats | Mask) -> Floats:
        return Tally(self.past.outlet, self.past.outlets)(cells)[..., self.outlets]

    def _latest_markets(self) -> Mask:
        past = self.past
        pairs, pair = np.unique(
            np.column_stack([past.outlet, past.period]), axis=0, return_inverse=True
        )
        to_go = np.searchsorted(pairs[:, 0], pairs[:, 0], "right") - np.arange(len(pairs))
        return (to_go <= RECENT_PERIODS)[pair.ravel()] | (not past.timed)

    @cached_property
    def where(self) -> Mask:
        """The outlets that carry each product, or else those that once did."""
        return np.where(self.carried.any(axis=1, keepdims=True), self.carried, self.ranged)

    def units(self, current: Mask) -> Floats:
        """What this range sells in a period. Any other product is added to it alone."""
        on_sale = self.where & current[:, None]
        units = self._sold(on_sale)
        for product in np.flatnonzero(~current & self.where.any(axis=1)):
            added = on_sale.copy()
            added[product] = self.where[product]
            units[product] = self._sold(added)[product]
        return units

    def _sold(self, on_sale: Mask) -> Floats:
        return self.model.units(replace(self.frame, available=on_sale), self.season) * self.markets

    def buying(self, current: Mask) -> float:
        """The share of shoppers who buy, in the outlet of the average sale."""
        on_sale, totals = self.where & current[:, None], self.model.totals
        design = self.model.design(replace(self.frame, available=on_sale))
        aisles = Aisles.of(design, design.choice(self.model.effects))
        usual = totals.buying(design, totals.usual(design, self.season))
        buying = usual * (1 + aisles.gain) / (1 + usual * aisles.gain)
        sold = totals.units(design, aisles, self.season) * self.markets
        return float((buying * sold).sum() / (sold.sum() + 1e-300))
