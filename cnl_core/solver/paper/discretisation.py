"""Le and Mai's piecewise-linear approximation of f = W^(σ-1) and g = W^σ, with fewest pieces."""

from __future__ import annotations

import math

import numpy as np
from scipy.optimize import brentq

from cnl_core.errors import InputError

MOST_PIECES = 100_000
_WIDEST = 600.0  # in log W: no float range is wider, for σ up to 1


def chord_error(power: float, width: float) -> float:
    """The largest relative error of the chord of W^power on [c, c·exp(width)], for any c."""
    if power in (0, 1) or width <= 0:
        return 0.0
    slope = math.expm1(power * width) / math.expm1(width)
    worst = power * (1 - slope) / (slope * (1 - power))
    return abs(math.expm1(math.log1p(slope * (worst - 1)) - power * math.log(worst)))


def piece_width(dissimilarity: float, epsilon: float) -> float:
    """log(c[k+1] / c[k]): the widest piece on which both chords stay within ε."""

    def overshoot(width: float) -> float:
        return (
            max(chord_error(dissimilarity - 1, width), chord_error(dissimilarity, width)) - epsilon
        )

    high = 1.0
    while overshoot(high) < 0:
        if high * max(dissimilarity, 1) > _WIDEST / 2:
            return math.inf if dissimilarity == 1 else high
        high *= 2
    # Stay on the side of the root where the error is within ε.
    return float(brentq(overshoot, 0, high, xtol=1e-15, rtol=1e-13)) * (1 - 1e-11)


def piece_count(log_range: float, dissimilarity: float, epsilon: float) -> int:
    return (
        max(math.ceil(log_range / piece_width(dissimilarity, epsilon)), 1) if log_range > 0 else 0
    )


def breakpoints(lower: float, upper: float, dissimilarity: float, epsilon: float) -> np.ndarray:
    """The fewest breakpoints in a nest's total weight W, both ends included, by Le and Mai's rule.

    Between them, the chords of W^(σ-1) and W^σ stay within a relative error ε.

    Args:
        lower: The least W, above 0.
        upper: The greatest W.
        dissimilarity: The nest's σ.
        epsilon: The relative error allowed, ε.
    """
    try:
        lower, upper, dissimilarity, epsilon = map(float, (lower, upper, dissimilarity, epsilon))
    except (TypeError, ValueError):
        raise InputError("lower, upper, dissimilarity and epsilon must be numbers.") from None
    if not 0 < lower <= upper < math.inf:
        raise InputError(f"The range must have 0 < lower ≤ upper, but is {lower:g} to {upper:g}.")
    if not 0 < dissimilarity <= 100:
        raise InputError(f"dissimilarity must be above 0 and at most 100, not {dissimilarity:g}.")
    if not 1e-12 <= epsilon < 1:
        raise InputError(f"epsilon must be from 1e-12 to below 1, not {epsilon:g}.")
    pieces = piece_count(math.log(upper) - math.log(lower), dissimilarity, epsilon)
    if pieces > MOST_PIECES:
        raise InputError(
            f"epsilon {epsilon:g} needs {pieces:,} pieces, and the limit is {MOST_PIECES:,}. "
            "Use a larger epsilon."
        )
    inner = np.exp(math.log(lower) + np.arange(1, pieces) * piece_width(dissimilarity, epsilon))
    return np.concatenate([[lower], inner, [upper]]) if pieces else np.array([lower])


def piece_bounds(
    log_range: float, dissimilarity: float, epsilon: float
) -> tuple[float, float] | None:
    """The paper's lower and upper bound on the number of pieces. They hold for σ < 1 only."""
    if dissimilarity >= 1:
        return None
    upper = (
        log_range
        * ((1 - dissimilarity) / math.log1p(epsilon) - dissimilarity / math.log1p(-epsilon))
        + 1
    )

    def widest(power: float) -> float:
        """The width at which the error at a piece's midpoint reaches ε, if it ever does."""

        def overshoot(width: float) -> float:
            ratio = math.exp(width)
            return abs((ratio**power + 1) / 2 / ((ratio + 1) / 2) ** power - 1) - epsilon

        return float(brentq(overshoot, 0, _WIDEST)) if overshoot(_WIDEST) > 0 else math.inf

    return log_range / min(widest(dissimilarity - 1), widest(dissimilarity)), upper
