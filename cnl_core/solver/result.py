"""What every method takes and gives back, in array terms."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cnl_core.arrays import Floats, Ints, Mask
from cnl_core.progress import Progress

OPTIMAL_GAP = 1e-6  # a plan proved to within this share of the best is called optimal


def achieved_guarantee(value: float, bound: float) -> float:
    """value / bound. When even the best plan loses money, the ratio of the losses."""
    if bound <= value:
        return 1.0
    if value > 0:
        return value / bound
    return bound / value if bound < 0 else 0.0


@dataclass(frozen=True)
class Partition:
    """The ranges of log W that the solver last worked on. Segments of share 0 are not numbered."""

    segment: Ints
    nest: Ints
    low: Floats
    high: Floats

    @classmethod
    def empty(cls) -> Partition:
        return cls(np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0), np.zeros(0))


@dataclass(frozen=True)
class Result:
    """A feasible plan, a proved bound, and the steps that led to them."""

    plan: Mask
    upper_bound: float
    steps: tuple[Progress, ...]
    proved_by: str  # the step that gave the final bound
    partition: Partition
