"""Projected L-BFGS that can be paused after every evaluation.

The solver takes a few damped steps at a time on a function with long flat stretches, and must be
able to stop between any two evaluations. SciPy's line search allows neither.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from cnl_core.arrays import Floats

_MEMORY = 10


def iterate(objective: Callable[[Floats], tuple[float, Floats]], lower: Floats) -> Iterator[None]:
    """Minimise from 0, keeping x ≥ lower. Yields after each call of the objective."""
    x = np.zeros(len(lower))
    value, gradient = objective(x)
    history: list[tuple[Floats, Floats, float]] = []
    while True:
        held = (x <= lower) & (gradient > 0)
        direction = np.where(held, 0, -gradient)
        if not np.abs(direction).max(initial=0) > 1e-4:
            return
        direction = np.where(held, 0, _bend(direction, history))
        length = 1.0
        while True:
            trial = np.maximum(x + length * direction, lower)
            new_value, new_gradient = objective(trial)
            yield
            expected = _dot(gradient, trial - x)
            if new_value <= value + 1e-4 * min(expected, 0):
                break
            parabola = np.divide(-expected, 2 * (new_value - value - expected))
            length *= float(np.clip(np.nan_to_num(parabola), 0.1, 0.5))
        moved = trial - x
        # Damping keeps the steps finite where the function is flat.
        turned = np.where(held, 0, new_gradient - gradient) + 1e-3 * moved
        if (curvature := _dot(moved, turned)) > 0:
            history = [*history[1 - _MEMORY :], (moved, turned, curvature)]
        x, value, gradient = trial, new_value, new_gradient


def _bend(direction: Floats, history: list[tuple[Floats, Floats, float]]) -> Floats:
    """The two-loop recursion."""
    weights = []
    for moved, turned, curvature in reversed(history):
        weights.append(_dot(moved, direction) / curvature)
        direction = direction - weights[-1] * turned
    if history:
        _, turned, curvature = history[-1]
        direction = direction * curvature / _dot(turned, turned)
    for (moved, turned, curvature), weight in zip(history, reversed(weights), strict=True):
        direction = direction + (weight - _dot(turned, direction) / curvature) * moved
    return direction


def _dot(a: Floats, b: Floats) -> float:
    # BLAS would use threads, and the sum would then depend on the number of cores.
    return np.einsum("i,i", a, b)
