"""The paper's discretisation of one nest, for display."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cnl_core.arrays import Floats
from cnl_core.errors import InputError
from cnl_core.problem import Solution, last_cells, valuation_of
from cnl_core.progress import Control
from cnl_core.solver import breakpoints, build_menu, most_under_rules, piece_bounds, piece_count

_MOST_DRAWN = 1500
_WIDEST = 120  # in log W, so that W^σ stays a float


@dataclass(frozen=True, eq=False)
class NestApproximation:
    dissimilarity: float
    epsilon: float
    points: Floats  # from the least W of a nest that is not empty, to the most that the rules allow
    piece_bounds: tuple[float, float] | None
    plan_weight: float
    solver_cuts: Floats  # the ends of the cells that the solver last worked on

    @property
    def samples(self) -> Floats:
        each = max(4, 600 // len(self.points))
        return np.geomspace(self.points[:-1], self.points[1:], each + 1).T.ravel()

    def chords(self, power: float) -> Floats:
        return np.interp(self.samples, self.points, self.points**power)


@np.errstate(all="ignore")
def approximate_nest(
    solution: Solution, nest: int, segment: int, epsilon: float
) -> NestApproximation:
    """`segment` counts only the segments with a share above 0."""
    model = valuation_of(solution).assembly.model
    menu, sigma = build_menu(model), float(model.dissimilarity[nest])
    found = np.flatnonzero((menu.nest_segment == segment) & (menu.model_nest == nest))
    links = menu.nests.positions(found)
    log_weights, log_base = menu.log_weight[:, links], menu.log_base[found].max(initial=-np.inf)
    real = log_weights[np.isfinite(log_weights)]
    if not len(real):
        raise InputError(
            "This nest has no product with any demand, so there is nothing to approximate."
        )
    if np.abs(real).max() > _WIDEST:
        raise InputError(
            "This nest's weights span too many orders of magnitude to draw. The solver works on "
            "their logarithms."
        )
    worth = np.zeros(menu.allowed.shape)
    worth[:, menu.link_product[links]] = np.exp(log_weights)
    lower = float(np.exp(log_base if log_base > -np.inf else real.min()))
    upper = max(float(np.exp(log_base)) + most_under_rules(menu, worth, Control(2)), 1.001 * lower)
    log_range = float(np.log(upper / lower))
    if (pieces := piece_count(log_range, sigma, epsilon)) > _MOST_DRAWN:
        raise InputError(
            f"At this accuracy the nest has {pieces:,} pieces, too many to draw. Choose a larger ε."
        )
    cells, totals = (
        last_cells(solution),
        model.log_nest_weights(valuation_of(solution).plan)[model.share > 0],
    )
    own = (cells.segment == segment) & (cells.nest == nest)
    cuts = np.unique(np.exp(np.append(cells.low[own], cells.high[own])))
    return NestApproximation(
        dissimilarity=sigma,
        epsilon=epsilon,
        points=breakpoints(lower, upper, sigma, epsilon),
        piece_bounds=piece_bounds(log_range, sigma, epsilon),
        plan_weight=float(np.exp(totals[segment, nest])),
        solver_cuts=cuts[(cuts >= 0.999 * lower) & (cuts <= 1.001 * upper)],
    )
