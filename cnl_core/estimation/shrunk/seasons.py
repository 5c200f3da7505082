"""What all outlets share in a period: a slow trend, any cycle, and the period's own shock.

They are a Gaussian process, whose variances are those under which the totals are likeliest.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy import linalg, sparse

from cnl_core.arrays import Floats, Ints

_VARIANCES = (1e-6, 3e-4, 0.002, 0.008, 0.025, 0.06, 0.13, 0.3)
_MEMORIES = (4.0, 15.0, 60.0)  # periods
_CALENDAR = (7.0, 12.0, 52.18)  # days in a week, and months and weeks in a year
_CYCLE_EVIDENCE = 6.0  # in log-likelihood, since several lengths are tried
_FEWEST_CYCLES = 1.4


@dataclass(frozen=True, eq=False)
class Seasons:
    knots: Floats  # on the clock
    loadings: Floats  # by knot
    trend: float = 3e-3
    memory: float = 15.0
    quick: float = 3e-3
    cyclic: float = 0.0
    cycle: float = 1.0
    shocks: float = 3e-3  # the variance of one outlet's own

    def knot(self, clock: Floats) -> Ints:
        return np.maximum(np.searchsorted(self.knots, clock, "right") - 1, 0)

    def covariance(self, times: Floats) -> Floats:
        apart = np.abs(times[:, None] - self.knots)
        found = self.trend * np.exp(-apart / self.memory) + self.quick * (apart == 0)
        if self.cyclic:
            found += self.cyclic * np.exp(-12 * np.sin(np.pi * apart / self.cycle) ** 2)
        return found

    def at(self, clock: Floats) -> Floats:
        """In log units. After the last knot it is a forecast."""
        last = self.knots[-1] + np.diff(self.knots).min(initial=np.inf)
        times = np.where(clock < last, self.knots[self.knot(clock)], clock)
        times, place = np.unique(times, return_inverse=True)
        return (self.covariance(times) @ self.loadings)[place]

    @property
    def penalty(self) -> float:
        return float(self.loadings @ self.covariance(self.knots) @ self.loadings) / 2


class Equations:
    """Least squares for target = level[place] + season[knot] + slope × lever, less the levels."""

    def __init__(
        self,
        place: Ints,
        knot: Ints,
        knots: int,
        weight: Floats,
        lever: Floats,
        target: Floats,
        stretch: float,
    ) -> None:
        """`stretch` is the log Jacobian of the target in the totals, for evidence to compare."""
        rows = np.arange(len(place))
        columns = sparse.hstack(
            [
                sparse.csr_array((np.ones(len(rows)), (rows, knot)), (len(rows), knots)),
                sparse.csr_array(np.column_stack([lever, target])),
            ],
            format="csr",
        )
        sums = (sparse.csr_array((weight, (place, rows))) @ columns).toarray()
        self.means = sums / (np.bincount(place, weight)[:, None] + 1e-12)
        self.products = (columns.T @ (columns * weight[:, None])).toarray() - sums.T @ self.means
        self.log_weight = float(np.log(weight[weight > 0]).sum()) + 2 * stretch

    def _through(self, seasons: Seasons) -> tuple[Floats, Floats, float]:
        """The loadings of lever and target, their products less the seasons, and a log volume."""
        covariance, own = seasons.covariance(seasons.knots), self.products[:-2]
        factors = linalg.lu_factor(np.eye(len(own)) + own[:, :-2] @ covariance)
        loadings = linalg.lu_solve(factors, own[:, -2:])
        left = self.products[-2:, -2:] - own[:, -2:].T @ covariance @ loadings
        return loadings, left, float(np.log(np.abs(np.diag(factors[0]))).sum())

    def evidence(self, seasons: Seasons) -> float:
        _, left, volume = self._through(seasons)
        return (self.log_weight - volume - left[1, 1] + left[0, 1] ** 2 / (left[0, 0] + 1)) / 2

    def solve(
        self, seasons: Seasons, believe: Callable[[float, float], float]
    ) -> tuple[Seasons, Floats, tuple[float, float, float]]:
        """The seasons and the levels, and the slope: as believed, its error, and as seen."""
        loadings, left, _ = self._through(seasons)
        information = max(left[0, 0], 1e-6)
        seen, error = left[0, 1] / information, information**-0.5
        slope = believe(seen, error)
        seasons = replace(seasons, loadings=loadings @ [-slope, 1])
        levels = self.means @ np.append(-seasons.at(seasons.knots), [-slope, 1])
        return seasons, levels, (slope, error, seen)

    def likely_cycles(self, knots: Floats) -> list[float]:
        """The calendar's, and the lag at which the periods most resemble each other."""
        misses = self.products[:-2, -1] / (np.diag(self.products)[:-2] + 1e-9)
        longest = (knots[-1] - knots[0] + 1) / _FEWEST_CYCLES
        lags = np.round(np.abs(knots[:, None] - knots)).astype(np.intp).ravel()
        likeness = np.bincount(lags, np.outer(misses, misses).ravel())[: int(longest) + 1]
        # Short lags are alike under any trend, so look beyond the first that is not.
        start = int(np.argmax(likeness < 0))
        found = [float(start + likeness[start:].argmax())] if start else []
        return [length for length in (*_CALENDAR, *found) if 2 <= length <= longest]


def likeliest(seasons: Seasons, equations: Callable[[float], Equations]) -> Seasons:
    """A search along each variance in turn. `equations` takes that of an outlet's shocks."""
    equations = cache(equations)

    def evidence(trial: Seasons) -> float:
        return equations(trial.shocks).evidence(trial)

    def best(start: Seasons, *names: str) -> Seasons:
        for name in names:
            choices = _MEMORIES if name == "memory" else _VARIANCES
            start = max((replace(start, **{name: each}) for each in choices), key=evidence)  # type: ignore[arg-type]
        return start

    if len(seasons.knots) == 1:
        return best(seasons, "shocks")
    plain = best(replace(seasons, cyclic=0.0), "shocks", "trend", "quick", "memory", "shocks")
    cyclic = [
        replace(plain, cycle=length, cyclic=plain.trend + plain.quick, trend=plain.trend / 10)
        for length in equations(plain.shocks).likely_cycles(seasons.knots)
    ]
    if not cyclic:
        return plain
    rival = best(max(cyclic, key=evidence), "cyclic", "quick", "trend")
    return rival if evidence(rival) > evidence(plain) + _CYCLE_EVIDENCE else plain
