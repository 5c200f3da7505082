"""How far sales stray from what is expected of them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from cnl_core.arrays import Floats, Mask
from cnl_core.estimation.shrunk.frame import Frame, Tally

_MOST_SURPRISE = 25.0  # variances. One freak order must not set the noise of all.


@dataclass(frozen=True)
class Noise:
    """The variance of units with mean μ is lumpiness × μ + shocks × μ²."""

    lumpiness: float = 1.0  # above 1 where shoppers buy several at a time
    shocks: float = 0.0

    @classmethod
    def of(cls, units: Floats, expected: Floats, cells: Mask, freedom: float = 1.0) -> Noise:
        """`freedom` is the share of the variance that fitting has left in the misses."""
        cells = cells & (expected > 1e-6)
        mean, squares = expected[cells], (units - expected)[cells] ** 2 / freedom
        if not len(mean):
            return cls()
        grain = float(units[units > 0].min(initial=1))
        terms = np.column_stack([mean, mean**2])
        found = np.array([max(squares.sum() / mean.sum(), 1e-9), 0.0])
        for _ in range(6):
            variance = terms @ found + 1e-12
            # A slow seller's one sale is many variances, and no freak.
            slack = variance + found[0] ** 2
            capped = np.minimum(squares, _MOST_SURPRISE * slack)
            root = 1 / np.sqrt(variance * slack)
            found = nnls(terms * root[:, None], capped * root)[0]
            found[0] = max(found[0], grain)
        return cls(*found.tolist())

    def weight(self, expected: Floats) -> Floats:
        """What makes a Poisson likelihood fit for this noise."""
        return 1 / (self.lumpiness + self.shocks * expected)

    def log_chance_of_none(self, expected: Floats) -> Floats:
        """Orders are negative binomial, and none is taken to be smaller than the lumpiness."""
        shocks = max(self.shocks, 1e-9)
        return -np.log1p(shocks * expected / self.lumpiness) / shocks


def common_shocks(frame: Frame, surprise: Floats) -> float:
    """How many times over the outlets of one period repeat the same news of a product."""
    together = (Tally(frame.period)(surprise) ** 2).sum()
    return max(float(together / max((surprise**2).sum(), 1e-300)), 1.0)
