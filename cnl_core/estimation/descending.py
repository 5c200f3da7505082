"""L-BFGS-B, as every fit uses it."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

from scipy.optimize import OptimizeResult, minimize
from threadpoolctl import ThreadpoolController

from cnl_core.arrays import Floats


def descend(
    objective: Callable[[Floats], tuple[float, Floats]], start: Floats, **settings: Any
) -> OptimizeResult:
    """Its vectors are short, so BLAS's threads only wait on each other: two take twice as long."""
    with _libraries().limit(limits=1, user_api="blas"):
        return minimize(objective, start, jac=True, method="L-BFGS-B", **settings)


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()
