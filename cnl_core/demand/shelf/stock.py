"""One product between two deliveries: Poisson demand against the units that the shelf holds."""

from __future__ import annotations

import numpy as np
from scipy.special import gammaincc, gammainccinv

from cnl_core.arrays import Floats

# A loss below this share of demand counts as none, so that further facings are worth just nothing.
_NO_LOSS = 1e-4


def in_stock(demand: Floats, capacity: Floats) -> Floats:
    """The chance that some stock is left once this much demand is expected to have come."""
    return np.where(capacity > 0, gammaincc(np.maximum(capacity, 1e-9), demand), 0.0)


def served(demand: Floats, capacity: Floats) -> Floats:
    """E[min(D, capacity)] / E[D]. A capacity that is not whole lies between its neighbours."""
    demand = np.maximum(demand, 1e-12)
    sold = demand * in_stock(demand, capacity) + capacity * (1 - in_stock(demand, capacity + 1))
    return np.where(capacity > 0, np.minimum(sold / demand + _NO_LOSS, 1), 0.0)


def demand_that_empties(capacity: Floats, chance: float) -> Floats:
    """The demand at which the shelf is empty before this share of deliveries."""
    return gammainccinv(capacity, 1 - chance)


def demand_behind(sold: Floats, capacity: Floats, most: Floats) -> Floats:
    """The demand, up to `most`, of which the shelf sells this much."""
    low, high = sold, np.maximum(most, sold)
    for _ in range(50):
        middle = (low + high) / 2
        short = middle * served(middle, capacity) < sold
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return low


def capacity_for(demand: Floats, share: float | Floats) -> Floats:
    """The least capacity, not always whole, that serves this share of the demand."""
    low, high = np.zeros(len(demand)), demand + 6 * np.sqrt(demand) + 6
    for _ in range(50):
        middle = (low + high) / 2
        short = served(demand, middle) < share
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return high
