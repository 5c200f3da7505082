"""Runs of no sales, and stores with none, that are too unlikely to be chance."""

from __future__ import annotations

import numpy as np
from scipy import special

from cnl_core.arrays import Floats, Ints, Mask

CHANCE = 0.001  # that a product which was always on sale is said not to have been
_DENSE = 0.7  # the share of steps with a sale, from which their size is evidence too
_STORE_SHAPE = 3.0  # of the negative binomial by which stores differ in taste
_TELLING = 5.0  # expected sales, below which a store's silence says nothing


def off_sale(sold: Floats, weight: Floats) -> Mask:
    """Both are (series, steps). `weight` is 1 for an ordinary step, and 0 for a closed one.

    `sold` counts occasions, so that one large order is not taken for brisk trade.
    """
    off = np.zeros(sold.shape, bool)
    for _ in range(2):  # one long gap hides the shorter ones
        series, start, stop = _unlikely_runs(sold, np.where(off, 0, weight))
        if not len(series):
            break
        edges = np.zeros((sold.shape[0], sold.shape[1] + 1), np.int8)
        edges[series, start], edges[series, stop] = 1, -1
        off |= edges.cumsum(axis=1, dtype=np.int8)[:, :-1] > 0
    return off


def _unlikely_runs(sold: Floats, weight: Floats) -> tuple[Ints, Ints, Ints]:
    has_sale = np.pad(sold > 0, ((0, 0), (1, 1)), constant_values=True)
    series, place = np.nonzero(has_sale)
    is_run = (series[1:] == series[:-1]) & (np.diff(place) > 1)
    series, start, stop = series[1:][is_run], place[:-1][is_run], place[1:][is_run] - 1
    clock = np.pad(np.where(sold > 0, 1, weight).cumsum(axis=1, dtype=np.float32), ((0, 0), (1, 0)))
    length = (clock[series, stop] - clock[series, start]).astype(float)
    selling, total = (sold > 0).sum(axis=1), clock[:, -1].astype(float)
    n, steps = selling[series], total[series]
    # Whatever its rate, the steps on which a product sold are as likely to be any n of them.
    by_place = _log_choose(np.maximum(steps - length, n), n) - _log_choose(steps, n) + np.log(n + 1)
    first, last = (sold > 0).argmax(axis=1), sold.shape[1] - (sold > 0)[:, ::-1].argmax(axis=1)
    rows = np.arange(len(sold))
    is_dense = selling >= _DENSE * (clock[rows, last] - clock[rows, first])
    log_none = np.where(is_dense, _log_chance_of_none(sold), 0)
    by_size = length * log_none[series] + np.log(steps + 1)
    # Single empty steps may each be chance, and yet be far too many.
    empty, expected = np.maximum(total - selling, 1), total * np.exp(log_none)
    too_many = (special.gammainc(empty, expected) < CHANCE / 3) & (expected < 0.1 * empty)
    is_long = np.minimum(by_place, by_size) < np.log(CHANCE / 3)
    unlikely = (is_long | too_many[series] & (length >= 0.5)) & (n > 0)
    return series[unlikely], start[unlikely], stop[unlikely]


def _log_choose(total: Floats, chosen: Ints) -> Floats:
    rest = np.maximum(total - chosen, 0)
    return special.gammaln(total + 1) - special.gammaln(chosen + 1) - special.gammaln(rest + 1)


def _log_chance_of_none(sold: Floats) -> Floats:
    """In one step, by a negative binomial with a low mean and a wide spread, to be cautious."""
    count = np.maximum((sold > 0).sum(axis=1), 1)
    mean = sold.sum(axis=1, dtype=float) / count
    spread = np.square(sold, dtype=float).sum(axis=1) / count - mean**2
    rate = np.maximum(mean - 1, 1e-9)
    excess = np.maximum(2 * spread - rate, 0) / rate**2 + 0.1 + 0.5 / count
    return np.where((count > 1) & (mean * count >= 20), -np.log1p(rate * excess) / excess, 0)


def not_ranged(sold: Floats) -> Mask:
    """`sold` is (products, stores). Marks the stores whose silence is no accident."""
    expected = np.outer(sold.sum(axis=1), sold.sum(axis=0)) / max(sold.sum(), 1)
    telling = expected >= _TELLING
    silent = telling & (sold == 0)
    by_chance = np.where(telling, (1 + expected / _STORE_SHAPE) ** -_STORE_SHAPE, 0)
    # The Poisson tail: so many silent stores, where so few were to be expected.
    tail = special.gammainc(np.maximum(silent.sum(axis=1), 1), (by_chance * silent).sum(axis=1))
    crowd = special.gammainc(np.maximum(silent.sum(axis=1), 1), by_chance.sum(axis=1))
    is_clear = (tail < CHANCE) & (crowd < 0.05)
    return silent & (is_clear[:, None] | (by_chance * telling.sum(axis=1)[:, None] < CHANCE))
