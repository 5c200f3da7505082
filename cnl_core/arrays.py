"""Array types, and sums and maxima over consecutive runs of an array's last axis."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]


class Runs:
    """Runs of the given lengths. Unlike a bare `reduceat`, a run may be empty."""

    def __init__(self, lengths: Ints) -> None:
        self.lengths = lengths
        self.starts = np.cumsum(lengths) - lengths
        self._filled = np.flatnonzero(lengths)
        self._filled_starts = self.starts[self._filled]

    @classmethod
    def of(cls, sorted_labels: Ints, count: int) -> Runs:
        return cls(np.bincount(sorted_labels, minlength=count))

    @cached_property
    def labels(self) -> Ints:
        """The run that each element is in."""
        return self.spread(np.arange(len(self.lengths)))

    def positions(self, runs: Ints) -> Ints:
        """The elements of the given runs, one run after another."""
        lengths = self.lengths[runs]
        shift = self.starts[runs] - (np.cumsum(lengths) - lengths)
        return np.arange(lengths.sum()) + np.repeat(shift, lengths)

    def spread(self, values: NDArray[Any]) -> NDArray[Any]:
        return values.repeat(self.lengths, axis=-1)

    def sum(self, values: NDArray[Any]) -> Floats:
        return self._reduce(np.add, values, 0.0)

    def max(self, values: Floats) -> Floats:
        return self._reduce(np.maximum, values, -np.inf)

    def min(self, values: Floats) -> Floats:
        return self._reduce(np.minimum, values, np.inf)

    def _reduce(self, operation: np.ufunc, values: NDArray[Any], empty: float) -> Floats:
        if 0 < len(self._filled) == len(self.lengths):
            return operation.reduceat(values, self.starts, axis=-1)
        result = np.full((*values.shape[:-1], len(self.lengths)), empty)
        if len(self._filled):
            result[..., self._filled] = operation.reduceat(values, self._filled_starts, axis=-1)
        return result


def finite_or_zero(values: Floats) -> Floats:
    """A safe shift for log-sum-exp, where -inf stands for an empty sum."""
    return np.where(np.isfinite(values), values, 0.0)


def sum_by(labels: Ints, values: Floats, count: int) -> Floats:
    """Sum the last axis by unsorted labels."""
    lead = values.shape[:-1]
    rows = math.prod(lead)
    flat = labels if rows == 1 else (np.arange(rows)[:, None] * count + labels).ravel()
    sums = np.bincount(flat, values.ravel(), rows * count)
    return sums.astype(float, copy=False).reshape(*lead, count)


def log_sum(runs: Runs, logs: Floats) -> Floats:
    shift = finite_or_zero(runs.max(logs))
    with np.errstate(divide="ignore"):
        return np.log(runs.sum(np.exp(logs - runs.spread(shift)))) + shift


def weighted_median(values: Floats, weights: Floats) -> float:
    return float(np.quantile(values, 0.5, weights=weights, method="inverted_cdf"))
