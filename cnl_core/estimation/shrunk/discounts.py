"""Telling prices that move sales from prices that follow them, as quantity discounts do."""

from __future__ import annotations

import numpy as np

from cnl_core.arrays import Floats, Mask
from cnl_core.estimation.shrunk.frame import Frame, Tally

_BULK = 2.5  # units an order
_FEWEST_SLOW = 5  # products in outlets, by which to judge the size of an order
_SIGNIFICANT = 3.0


def prices_follow_orders(frame: Frame) -> bool:
    """Whether shoppers buy in bulk, and the period before does not bear out the price's effect.

    One large order lowers its own period's mean price. It cannot have lowered the last period's.
    """
    if not frame.timed or _order_size(frame) < _BULK:
        return False
    order = np.lexsort((frame.clock, frame.outlet))
    frame = frame.take(order)
    on, by_outlet = frame.available & (frame.price > 0), Tally(frame.outlet)

    def centred(cells: Floats) -> Floats:
        return (
            cells - (by_outlet(cells * on) / np.maximum(by_outlet(on), 1))[:, frame.outlet]
        ) * on

    price, sales = centred(np.log(np.where(on, frame.price, 1))), centred(np.sqrt(frame.units))
    if np.abs(price).max() < 1e-6:
        return False
    earlier = np.roll(price, 1, axis=1) * (np.diff(frame.outlet, prepend=-1) == 0)
    seen = sales * earlier
    expected = (sales * price).sum() / (price**2).sum() * (price * earlier).sum()
    return not seen.sum() < min(expected / 2, -_SIGNIFICANT * np.sqrt((seen**2).sum()))


def _order_size(frame: Frame) -> float:
    """Orders come by chance, so a slow seller's share of empty periods tells how many it had."""
    by_outlet = Tally(frame.outlet)
    periods = np.maximum(by_outlet(frame.available), 1)
    empty = by_outlet(frame.available & (frame.units == 0)) / periods
    slow: Mask = (empty > 0.3) & (empty < 1) & (steadiness(frame) < 0.8)
    if slow.sum() < max(_FEWEST_SLOW, 0.2 * (by_outlet(frame.units) > 0).sum()):
        return 1.0
    return float(np.median((by_outlet(frame.units) / periods)[slow] / -np.log(empty[slow])))


def steadiness(frame: Frame) -> Floats:
    """By product and outlet: how often a period with sales is followed by another."""
    order = np.lexsort((frame.clock, frame.outlet))
    sold, by_outlet = frame.units[:, order] > 0, Tally(frame.outlet[order])
    return by_outlet(sold & np.roll(sold, 1, axis=1)) / (by_outlet(sold) + 1)
