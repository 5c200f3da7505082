"""Moving all the multipliers at once. This affects only how tight a bound is."""

from __future__ import annotations

from dataclasses import replace
from itertools import islice

import numpy as np

from cnl_core.arrays import Floats, sum_by
from cnl_core.progress import Control
from cnl_core.solver.bounds import lbfgs
from cnl_core.solver.bounds.lagrangian import Lagrangian
from cnl_core.solver.bounds.multipliers import Multipliers
from cnl_core.solver.bounds.responses import Responses
from cnl_core.solver.bounds.smoothing import Blend, band_softness, nest_softness, smooth

_EVALUATIONS = 20  # in one descent; pruning in between makes the next ones cheaper

# The curvature in a multiplier goes with the variance p(1 - p) of the choices that it sways.
# A settled choice has none, yet a long step would unsettle it, so each kind has a floor.
_LINK_FLOOR = 0.1
_RULE_FLOOR = 0.01
_ENTRY_FLOOR = 0.02
_SHARE_FLOOR = 0.05  # for a cell or band that has almost no share of the blend
_TILT_FLOOR, _PIVOT_CAUTION = 0.02, 2  # a pivot's curvature is known less well than a hurdle's
_NARROWEST_BAND, _WIDEST_BAND = 0.1, 3  # in log D, as far as a level's curvature follows it


def descend(
    responses: Responses, start: Multipliers, first: Blend, control: Control
) -> tuple[Multipliers, Blend]:
    """Take a few L-BFGS steps down from the blend at the start, and return the lowest point."""
    lagrangian, softness = responses.lagrangian, first.softness
    steps = _Steps(start, softness * _step_sizes(lagrangian, start, first))
    best, lowest = start, first

    def objective(step: Floats) -> tuple[float, Floats]:
        """In multiples of the softness, so that the curvature in each coordinate is about 1."""
        nonlocal best, lowest
        trial = steps.taken(step)
        blend = smooth(responses, trial, softness) if step.any() else first
        if blend.value < lowest.value or blend.ceiling < 0:
            best, lowest = trial, blend
        slope = steps.slope(_gradient(lagrangian, trial, blend))
        return (blend.value - first.value) / softness, slope / softness

    for _ in islice(lbfgs.iterate(objective, steps.lower_limits()), _EVALUATIONS):
        # Smoothing only raises the excess, so below 0 the target is as good as proved.
        if lowest.ceiling < 0 or control.should_stop():
            break
    return best, lowest


class _Steps:
    """Multipliers as scaled steps from a start. Flat vectors hold y, μ, ν, h and λ, in order."""

    def __init__(self, start: Multipliers, sizes: Floats) -> None:
        own = (start.hurdle.ravel(), start.pivot.ravel(), start.level)
        parts = [start.duals.links.ravel(), start.duals.rules, *own]
        self._start, self._origin = start, np.concatenate(parts)
        self._ends = np.cumsum([part.size for part in parts[:-1]]).tolist()
        self._moving = np.flatnonzero(sizes)
        self._sizes = sizes[self._moving]

    def taken(self, step: Floats) -> Multipliers:
        start, point = self._start, self._origin.copy()
        point[self._moving] += self._sizes * step
        links, rules, hurdle, pivot, level = np.split(point, self._ends)
        duals = replace(
            start.duals, links=links.reshape(start.duals.links.shape), rules=np.maximum(rules, 0)
        )
        shape = start.hurdle.shape
        return Multipliers(duals, hurdle.reshape(shape), pivot.reshape(shape), level)

    def slope(self, gradient: Floats) -> Floats:
        return gradient[self._moving] * self._sizes

    def lower_limits(self) -> Floats:
        """The steps at which each μ reaches 0. The others may take any sign."""
        is_rule = (self._moving >= self._ends[0]) & (self._moving < self._ends[1])
        return np.where(is_rule, -self._origin[self._moving] / self._sizes, -np.inf)


def _gradient(lagrangian: Lagrangian, at: Multipliers, blend: Blend) -> Floats:
    """Each multiplier's slope is how far the blend is from the constraint that it stands for."""
    menu, cells = lagrangian.menu, lagrangian.cells
    share, weight = blend.corner_share, blend.corners.weight
    # y: every nest takes as much of an offer as the others do.
    links = blend.mix[:-1, menu.link_product] - blend.links
    # μ: the rules are met.
    rules = menu.limit - menu.mean_usage(blend.mix)
    # ν: the offers taken at a corner weigh that corner's W.
    hurdles = (share * (lagrangian.w - weight)).sum(axis=1) * lagrangian.mid_pull
    # h: and they pull that corner's W^σ.
    pull = (share * lagrangian.whole_pull(at)).sum(axis=1)
    pivots = pull - (share * lagrangian.pull * weight).sum(axis=1) - hurdles
    # λ: the nests' pulls add up to the D at their end of the band.
    levels = (blend.band_share * lagrangian.band_slope).sum(axis=0)
    levels = levels - sum_by(cells.band, pull.sum(axis=0), len(lagrangian.level))
    return np.concatenate([links.ravel(), rules, hurdles.ravel(), pivots.ravel(), levels])


def _step_sizes(lagrangian: Lagrangian, at: Multipliers, blend: Blend) -> Floats:
    """About one over the root of the curvature in each multiplier, or 0 to hold it still."""
    menu = lagrangian.menu
    shared = (at.duals.portion < 1) & menu.allowed[:-1, menu.link_product]
    links = shared / np.sqrt(blend.links * (1 - blend.links) + _LINK_FLOOR)
    doubt = (blend.mix * (1 - blend.mix) + _RULE_FLOOR * menu.allowed)[:, menu.term_product]
    rules = np.sqrt(sum_by(menu.term_rule, (doubt * menu.amount**2).sum(axis=0), len(menu.limit)))
    hurdles = _hurdle_stiffness(lagrangian, blend)
    # A pivot is a hurdle that moves up at one end of the cell and down at the other.
    tilt = np.nan_to_num(np.abs(lagrangian.pull[:, 0] / lagrangian.mid_pull - 1))
    pivots = _PIVOT_CAUTION * hurdles * (tilt + _TILT_FLOOR) * (tilt > 0)
    levels = _level_stiffness(lagrangian, blend)
    stiffness = np.concatenate([rules, hurdles.ravel(), pivots.ravel(), levels])
    return np.concatenate([links.ravel(), np.where(stiffness > 1e-30, 1 / stiffness, 0.0)])


def _hurdle_stiffness(lagrangian: Lagrangian, blend: Blend) -> Floats:
    """The root of the curvature, from the variance of W over a cell's offers and its range."""
    taken = blend.corners.taken()
    by_entry = ((taken * (1 - taken) + _ENTRY_FLOOR) * lagrangian.weight**2).sum(axis=1)
    by_range = (
        (1 - lagrangian.w[0]) ** 2 / 4 / nest_softness(lagrangian.menu)[lagrangian.cells.nest]
    )
    variance = lagrangian.open.sum(by_entry) + by_range
    share = blend.corner_share.sum(axis=1) + _SHARE_FLOOR
    return np.where(variance > 1e-12, lagrangian.mid_pull * np.sqrt(variance * share), 0)


def _level_stiffness(lagrangian: Lagrangian, blend: Blend) -> Floats:
    """A lone segment's λ is the target, which must not move."""
    if not lagrangian.mixture:
        return np.zeros(len(lagrangian.level))
    bands = lagrangian.cells.bands
    width = np.minimum(bands.high - bands.low, _WIDEST_BAND) + _NARROWEST_BAND
    share = blend.band_share.sum(axis=0) + _SHARE_FLOOR
    return (
        lagrangian.menu.share[bands.segment]
        * width
        * np.sqrt(share / band_softness(lagrangian.menu)[bands.segment])
    )
