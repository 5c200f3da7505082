"""Simple forecasts that a model should beat. Each forecasts later markets from earlier."""

from __future__ import annotations

import numpy as np

from cnl_core.arrays import Floats
from cnl_core.estimation.shrunk import Basis, Frame, Model, Recipe, Tally, prepare, to_totals
from cnl_core.progress import Control

_LAST_PERIODS = 8
_MOST_RIVALS = 20  # best sellers, whose prices enter every product's regression
# These two only keep a price that hardly ever moved from making a forecast absurd.
_RIDGE, _TIMES_THE_RECORD = 0.01, 2.0


def _shoppers(frame: Frame) -> Floats:
    return frame.units.sum(axis=0) if frame.traffic is None else frame.traffic


def _finished(rate: Floats, earlier: Frame, later: Frame) -> Floats:
    """From units per shopper. A product that was never on sale is given the typical rate."""
    seen = earlier.seen
    units = np.where(seen[:, None], rate, np.median(rate[seen], axis=0)) * later.available
    return to_totals(units, later) if later.traffic is None else units * later.traffic


def last_shares(earlier: Frame, later: Frame) -> Floats:
    """Each outlet's latest shares, or the chain's over all periods where it has none."""
    recent = (earlier.period > earlier.period.max() - _LAST_PERIODS) | (not earlier.timed)
    exposure, by_outlet = (
        earlier.available * _shoppers(earlier),
        Tally(earlier.outlet, later.outlets),
    )
    chain = earlier.units.sum(axis=1) / (exposure.sum(axis=1) + 1e-300)
    own = by_outlet(exposure * recent)
    rate = np.where(own > 0, by_outlet(earlier.units * recent) / (own + 1e-300), chain[:, None])
    return _finished(rate[:, later.outlet] + 1e-12, earlier, later)


def plain_logit(earlier: Frame, later: Frame, basis: Basis, control: Control) -> Floats:
    """One constant a product and one linear price coefficient, with every unit counted alike."""
    recipe = Recipe(log_price=False, seasons=False, robust=False)
    return Model.fitted(prepare(earlier, basis, control, robust=False), recipe).forecast(later)


def log_log(earlier: Frame, later: Frame, cross: bool) -> Floats:
    """For each product, log units on log price and the features, with a constant by outlet."""
    rivals = np.argsort(-earlier.units.sum(axis=1), kind="stable")[: _MOST_RIVALS * cross]
    prices = [np.log(np.maximum(frame.price, 1e-6)) for frame in (earlier, later)]
    shift = (
        0.0 if earlier.units[earlier.available].all() else earlier.units[earlier.units > 0].min()
    )
    per = [1.0 if frame.traffic is None else frame.traffic for frame in (earlier, later)]
    by_outlet, rate = Tally(earlier.outlet, later.outlets), np.zeros(later.units.shape)
    for product in np.flatnonzero(earlier.available.any(axis=1)):
        on, used = earlier.available[product], [product, *rivals[rivals != product]]
        old, new = (
            np.vstack([price[used], frame.extras[:, product]])
            for price, frame in zip(prices, (earlier, later), strict=True)
        )
        sold = np.where(on, earlier.units[product] + shift / 2, 1) / np.maximum(per[0], 1e-9)
        rows, count = np.vstack([old, np.log(sold)]) * on, by_outlet(on * 1.0)
        overall = rows.sum(axis=1, keepdims=True) / on.sum()
        means = np.where(count > 0, by_outlet(rows) / np.maximum(count, 1), overall)
        rows = (rows - means[:, earlier.outlet]) * on
        slopes = np.linalg.solve(
            rows[:-1] @ rows[:-1].T + _RIDGE * np.eye(len(old)), rows[:-1] @ rows[-1]
        )
        means = means[:, later.outlet]
        ceiling = np.log(_TIMES_THE_RECORD * sold[on].max())
        rate[product] = np.exp(np.minimum(means[-1] + slopes @ (new - means[:-1]), ceiling))
    return _finished(rate, earlier, later)
