"""What every method takes and gives back, in array terms."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, field

from cnl_core.solver.model import Floats, Ints, Mask

OPTIMAL_GAP = 1e-6


def achieved_guarantee(value: float, bound: float) -> float:
    """value / bound. When even the best plan loses money, the ratio of the losses."""
    if bound <= value:
        return 1.0
    if value > 0:
        return value / bound
    return bound / value if bound < 0 else 0.0


@dataclass(frozen=True)
class Progress:
    """The best plan's value and the proved bound, after one step of a solve."""

    seconds: float
    step: str
    objective: float | None  # None until a plan is found
    upper_bound: float
    detail: str = ""


@dataclass(frozen=True)
class Grid:
    """The ranges of log W that the solver last worked on. Segments of share 0 are not numbered."""

    segment: Ints
    nest: Ints
    low: Floats
    high: Floats


@dataclass(frozen=True)
class Result:
    """A feasible plan, a proved bound, and the steps that led to them."""

    plan: Mask
    upper_bound: float
    steps: tuple[Progress, ...]
    proved_by: str  # the step that gave the final bound
    grid: Grid


@dataclass
class Control:
    """The clock, the stop signal and the progress report of one solve."""

    time_limit: float = float("inf")
    cancelled: Callable[[], bool] = lambda: False
    callback: Callable[[Progress], object] | None = None
    started: float = field(default_factory=time.perf_counter)
    steps: list[Progress] = field(default_factory=list)

    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    def remaining(self) -> float:
        return self.time_limit - self.elapsed()

    def should_stop(self) -> bool:
        return self.remaining() <= 0 or self.cancelled()

    def report(self, step: str, objective: float | None, bound: float, detail: str = "") -> None:
        progress = Progress(self.elapsed(), step, objective, bound, detail)
        self.steps.append(progress)
        if self.callback is not None:
            self.callback(progress)
