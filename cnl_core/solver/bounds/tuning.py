"""Choosing the multipliers one kind at a time. This affects only how tight a bound is."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cnl_core.arrays import Floats
from cnl_core.progress import Control
from cnl_core.solver.bounds.multipliers import Duals, Multipliers
from cnl_core.solver.bounds.responses import Responses
from cnl_core.solver.moves import Moves

_LEAST_DENOMINATOR = 0.1  # one change is taken to leave at least this share of D

# Until a hurdle's minimum is bracketed, it moves by a growing share of 1 + |hurdle|.
_FIRST_STRIDE = 0.3  # over steps^1.5: with more steps to grow in, it can start finer
_STRIDE_GROWTH = 4
_BALANCED = 1e-8  # a response whose W is this near its corner's needs no other hurdle
_FURTHEST_HURDLE = 1e6  # payoffs are at most 1, so a further one only adds rounding

_LEVEL_HALVINGS = 9
_FIRST_LEVEL_STEP = 0.25  # of the level's size, so that all the steps reach half of it
_LEAST_LEVEL_SIZE = 0.05  # lets a level of 0 move
_LEVEL_PROBE = 1e-7  # the distance over which the bound's slope in λ is read


def first_duals(moves: Moves, rule_duals: Floats) -> Duals:
    """Charge each link what its offer adds to that nest, at a good plan."""
    menu = moves.menu
    earned, pull = moves.link_effects
    share = menu.share[menu.link_segment]
    gains = share * (earned - moves.segment_values[menu.link_segment] * pull)
    if menu.n_segments > 1:
        # A mixture is bounded as a ratio, which a heavy offer cannot move without limit.
        denominator = np.maximum(1 + menu.stakes.sum(pull), _LEAST_DENOMINATOR)
        gains = gains / denominator.take(menu.stakes.of_link, axis=1)
    sway = np.clip(np.nan_to_num(share * (pull[:-1] - pull[-1])), 1e-30, 1e30)
    portion = sway / menu.by_product(sway).take(menu.link_product, axis=1)
    return Duals(np.nan_to_num(gains[:-1] - gains[-1]), rule_duals, portion)


def tune_hurdles(
    responses: Responses, start: Multipliers, steps: int, control: Control
) -> Multipliers:
    """Minimise each cell's bound in its own ν: bracket the minimum, then cross the two tangents."""
    lagrangian = responses.lagrangian
    y, hurdle = lagrangian.link_duals(start.duals), start.hurdle
    best, least = hurdle, np.full(hurdle.shape, np.inf)
    # For the last point on each side of the minimum: position, value, slope.
    left, right = np.full((2, 3, *hurdle.shape), np.nan)
    stride = _FIRST_STRIDE / steps**1.5
    for _ in range(steps):
        corners = responses.corners(y, replace(start, hurdle=hurdle))
        value = corners.value.max(axis=1)
        top = corners.value.argmax(axis=1)[:, None]
        unfilled = np.take_along_axis(lagrangian.w - corners.weight, top, axis=1)[:, 0]
        best, least = np.where(value < least, hurdle, best), np.fmin(value, least)
        point = np.array([hurdle, value, unfilled * lagrangian.mid_pull])
        left, right = np.where(unfilled < 0, point, left), np.where(unfilled > 0, point, right)
        rise = right[1] - left[1] + left[2] * left[0] - right[2] * right[0]
        crossing = rise / (left[2] - right[2])
        unbalanced = np.abs(unfilled) > _BALANCED
        onward = hurdle - np.sign(unfilled) * stride * (1 + np.abs(hurdle)) * unbalanced
        hurdle = np.where(np.isfinite(crossing), crossing, onward)
        hurdle = np.clip(hurdle, -_FURTHEST_HURDLE, _FURTHEST_HURDLE)
        stride *= _STRIDE_GROWTH
        if control.should_stop():
            break
    return replace(start, hurdle=best)


def tune_levels(responses: Responses, start: Multipliers) -> Multipliers:
    """Choose each band's λ by bisection, taking each corner's value as linear in λ."""
    lagrangian = responses.lagrangian
    cells, level = lagrangian.cells, start.level
    value = responses.corners(lagrangian.link_duals(start.duals), start).value
    pull = lagrangian.whole_pull(start)

    def bound(shift: Floats) -> Floats:
        blocks = cells.blocks.max((value - shift[cells.band] * pull).max(axis=1))
        return lagrangian.band_values(blocks, level + shift).max(axis=0)

    shift: Floats = np.zeros(len(level))
    step = _FIRST_LEVEL_STEP * (np.abs(level) + _LEAST_LEVEL_SIZE)
    for _ in range(_LEVEL_HALVINGS):
        shift = shift + step * np.sign(bound(shift - _LEVEL_PROBE) - bound(shift + _LEVEL_PROBE))
        step = step / 2
    return replace(start, level=level + np.where(bound(shift) < bound(0 * shift), shift, 0.0))
