"""How long work reports on itself, and is told to stop."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeVar


@dataclass(frozen=True)
class Progress:
    """The best plan's value and the proved bound, after one step of a solve."""

    seconds: float
    step: str
    objective: float | None  # None until a plan is found
    upper_bound: float
    detail: str = ""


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


Callback = Callable[[float], object] | None  # hears what share of the work is done
_T = TypeVar("_T")


def with_progress(items: Sequence[_T], callback: Callback) -> Iterator[_T]:
    for done, item in enumerate(items, 1):
        yield item
        if callback is not None:
            callback(done / len(items))
