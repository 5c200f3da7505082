"""Projected L-BFGS that can be paused after every evaluation.

The solver takes a few damped steps at a time on a function with long flat stretches, and must be
able to stop between any two evaluations. SciPy's line search allows neither.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from cnl_core.arrays import Floats

_MEMORY = 10  # the past steps that shape the next
_FLAT = 1e-4  # with no steeper slope than this, the minimum is reached
_ENOUGH = 1e-4  # Armijo's rule: the share of the expected fall that a step must deliver
_BACKTRACK = (0.1, 0.5)  # the least and most that is kept of a step that failed
_DAMPING = 1e-3  # added curvature, which keeps the steps finite where the function is flat


def iterate(objective: Callable[[Floats], tuple[float, Floats]], lower: Floats) -> Iterator[None]:
    """Minimise from 0, keeping x ≥ lower. Yields after each call of the objective."""
    x = np.zeros(len(lower))
    value, gradient = objective(x)
    history: list[tuple[Floats, Floats, float]] = []
    while True:
        held = (x <= lower) & (gradient > 0)
        direction = np.where(held, 0, -gradient)
        if not np.abs(direction).max(initial=0) > _FLAT:
            return
        direction = np.where(held, 0, _bend(direction, history))
        length = 1.0
        while True:
            trial = np.maximum(x + length * direction, lower)
            new_value, new_gradient = objective(trial)
            yield
            expected = _dot(gradient, trial - x)
            if new_value <= value + _ENOUGH * min(expected, 0):
                break
            parabola = np.divide(-expected, 2 * (new_value - value - expected))
            length *= float(np.clip(np.nan_to_num(parabola), *_BACKTRACK))
        moved = trial - x
        turned = np.where(held, 0, new_gradient - gradient) + _DAMPING * moved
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
