"""How long work reports on itself, and is told to stop."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

_T = TypeVar("_T")

# What public functions take. Inside, both become a Control.
Callback = Callable[[float], object] | None  # hears the share done
StageCallback = Callable[[float, str], object] | None  # and also what is being done


@dataclass(frozen=True)
class Progress:
    """The best plan's value and the proved bound, after one step of a solve.

    Attributes:
        seconds: Since the work began.
        step: What was done, such as `first plan` or `branching`.
        objective: The best plan's value per shopper. None until a plan is found.
        upper_bound: No plan that meets the rules is worth more.
        detail: A few words on the step, for people.
        done: The share of the work, where that is known. A solve gives None.
    """

    seconds: float
    step: str
    objective: float | None
    upper_bound: float
    detail: str = ""
    done: float | None = None


@dataclass
class Control:
    """The clock, the stop signal and the progress report of one piece of work."""

    time_limit: float = float("inf")
    cancelled: Callable[[], bool] = lambda: False
    callback: Callable[[Progress], object] | None = None
    started: float = field(default_factory=time.perf_counter)
    steps: list[Progress] = field(default_factory=list)
    stage: str = ""
    span: tuple[float, float] = (0.0, 1.0)  # the part of the whole work that this is

    @classmethod
    def telling(cls, callback: Callback) -> Control:
        return cls(callback=callback and (lambda progress: callback(progress.done or 0.0)))

    @classmethod
    def telling_stages(cls, callback: StageCallback) -> Control:
        return cls(
            callback=callback and (lambda progress: callback(progress.done or 0.0, progress.step))
        )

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

    def part(self, begin: float, end: float, stage: str = "") -> Control:
        """The control of the work between these shares of this one's."""
        return replace(
            self, stage=stage or self.stage, span=(self._of_whole(begin), self._of_whole(end))
        )

    def advance(self, done: float) -> None:
        if self.callback is not None:
            self.callback(
                Progress(self.elapsed(), self.stage, None, math.inf, done=self._of_whole(done))
            )

    def each(self, items: Sequence[_T]) -> Iterator[_T]:
        for done, item in enumerate(items, 1):
            yield item
            self.advance(done / len(items))

    def _of_whole(self, share: float) -> float:
        return self.span[0] + (self.span[1] - self.span[0]) * share
