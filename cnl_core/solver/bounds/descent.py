"""Choosing the multipliers. Nothing here affects whether a bound is valid, only how tight it is."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from cnl_core.arrays import Floats, Runs, sum_by
from cnl_core.progress import Control
from cnl_core.solver.bounds import lbfgs
from cnl_core.solver.bounds.relaxation import Corners, Prices, Relaxation
from cnl_core.solver.moves import Moves


def first_prices(moves: Moves, rule_prices: Floats) -> Prices:
    """Price each link at what its offer adds to that nest, at a good plan."""
    menu = moves.menu
    earned, pull = moves.link_effects
    share = menu.share[:, None, None]
    gains = share * (earned - moves.segment_values[:, None, None] * pull)
    if menu.n_segments > 1:
        # A mixture is bounded as a ratio, which a heavy offer cannot move without limit.
        gains = gains / np.maximum(1 + menu.by_product(pull), 0.1)[..., menu.link_product]
    links = np.nan_to_num(gains[:, :-1] - gains[:, -1:]).transpose(1, 0, 2)
    sway = np.clip(np.nan_to_num(share * (pull[:, :-1] - pull[:, -1:])), 1e-30, 1e30)
    sway = sway.transpose(1, 0, 2)
    portion = sway / menu.by_product(sway.sum(axis=1))[:, None, menu.link_product]
    return Prices(np.ascontiguousarray(links), rule_prices, np.ascontiguousarray(portion))


def tune_hurdles(
    relaxation: Relaxation,
    prices: Prices,
    hurdle: Floats,
    level: Floats,
    steps: int,
    control: Control,
) -> Floats:
    """Minimise each cell's bound in its own ν: bracket the minimum, then cross the two tangents."""
    priced = relaxation.priced(prices)
    best, least = hurdle, np.full(hurdle.shape, np.inf)
    # For the last point on each side of the minimum: position, value, slope.
    left, right = np.full((2, 3, *hurdle.shape), np.nan)
    stride = 0.3 / steps**1.5
    for _ in range(steps):
        corners = relaxation.corners(priced, hurdle, level)
        value = corners.value.max(axis=1)
        top = corners.value.argmax(axis=1)[:, None]
        gap = np.take_along_axis(relaxation.w - corners.weight, top, axis=1)[:, 0]
        best, least = np.where(value < least, hurdle, best), np.fmin(value, least)
        point = np.array([hurdle, value, gap * relaxation.mid_pull])
        left, right = np.where(gap < 0, point, left), np.where(gap > 0, point, right)
        crossing = (right[1] - left[1] + left[2] * left[0] - right[2] * right[0]) / (
            left[2] - right[2]
        )
        onward = hurdle - np.sign(gap) * stride * (1 + np.abs(hurdle)) * (np.abs(gap) > 1e-8)
        hurdle = np.clip(np.where(np.isfinite(crossing), crossing, onward), -1e6, 1e6)
        stride *= 4
        if control.should_stop():
            break
    return best


def tune_levels(relaxation: Relaxation, prices: Prices, hurdle: Floats, level: Floats) -> Floats:
    """Choose each band's λ by bisection, taking each corner's value as linear in λ."""
    cells = relaxation.cells
    value = relaxation.corners(relaxation.priced(prices), hurdle, level).value
    pull = relaxation.pull * relaxation.w

    def bound(shift: Floats) -> Floats:
        blocks = cells.blocks.max((value - shift[cells.band] * pull).max(axis=1))
        return relaxation.band_values(blocks, level + shift).max(axis=0)

    shift: Floats = np.zeros(len(level))
    step = 0.25 * (np.abs(level) + 0.05)
    for _ in range(9):
        shift = shift + step * np.sign(bound(shift - 1e-7) - bound(shift + 1e-7))
        step = step / 2
    return level + np.where(bound(shift) < bound(0 * shift), shift, 0.0)


@dataclass(frozen=True)
class Blend:
    """The smoothed bound, and the fractional plan that attains it."""

    value: float
    corners: Corners
    corner_share: Floats  # (ends, 3, cells)
    band_share: Floats  # (ends, bands)
    links: Floats  # (options - 1, segments, links): how much of each offer each nest takes
    mix: Floats  # (options, products): the nests' average


def blend(
    relaxation: Relaxation, prices: Prices, hurdle: Floats, level: Floats, softness: float
) -> Blend:
    """Replace every maximum in the bound by a soft one."""
    cells, menu = relaxation.cells, relaxation.menu
    corners = relaxation.corners(relaxation.priced(prices), hurdle, level, softness)
    blocks, share = _soft_max(corners.value, cells.blocks, softness)
    bands = relaxation.band_values(blocks, level)
    segments, band_share = _soft_max(bands, relaxation.segments, softness)
    share *= band_share[:, None, cells.band]
    taken = np.einsum("eci,ecoi->oi", relaxation.open.spread(share), corners.taken)
    links: Floats = sum_by(relaxation.open_slot, taken, relaxation.slots).ravel()
    links += sum_by(
        relaxation.fixed_slot, share.sum(axis=(0, 1))[relaxation.fixed_cell], len(links)
    )
    links = links.reshape(prices.links.shape)
    mix = menu.by_product((links * prices.portion).sum(axis=1))
    mix = np.vstack([mix, 1 - mix.sum(axis=0)])
    return Blend(
        segments.sum() + relaxation.constant(prices), corners, share, band_share, links, mix
    )


def _soft_max(values: Floats, runs: Runs, softness: float) -> tuple[Floats, Floats]:
    """Over each run and the axis before it: the soft maximum, and each element's share."""
    top = runs.max(values.max(axis=-2))
    share = np.exp(np.maximum((values - runs.spread(top)[..., None, :]) / softness, -40))
    total = runs.sum(share.sum(axis=-2))
    return top + softness * np.log(total), share / runs.spread(total)[..., None, :]


def descend(
    relaxation: Relaxation,
    prices: Prices,
    hurdle: Floats,
    level: Floats,
    softness: float,
    steps: int,
    control: Control,
) -> tuple[Prices, Floats, Floats, Blend]:
    """Minimise the smoothed bound in all the multipliers at once, by L-BFGS."""
    menu, cells = relaxation.menu, relaxation.cells
    first = blend(relaxation, prices, hurdle, level, softness)
    start = np.concatenate([prices.links.ravel(), prices.rules, hurdle.ravel(), level])
    ends = np.cumsum([prices.links.size, prices.rules.size, hurdle.size])
    scale = softness * _step_sizes(relaxation, prices, first)
    moving = np.flatnonzero(scale)
    scale = scale[moving]
    best = (prices, hurdle, level, first)

    def objective(step: Floats) -> tuple[float, Floats]:
        nonlocal best
        point = start.copy()
        point[moving] += scale * step
        rules = point[ends[0] : ends[1]]
        trial = replace(
            prices, links=point[: ends[0]].reshape(prices.links.shape), rules=np.maximum(rules, 0)
        )
        hurdles, levels = point[ends[1] : ends[2]].reshape(hurdle.shape), point[ends[2] :]
        soft = blend(relaxation, trial, hurdles, levels, softness) if step.any() else first
        if soft.value < best[3].value:
            best = (trial, hurdles, levels, soft)
        slope = (soft.corner_share * (relaxation.w - soft.corners.weight)).sum(
            axis=1
        ) * relaxation.mid_pull
        pull = (soft.corner_share * relaxation.pull * soft.corners.weight).sum(axis=1) + slope
        gradient = [
            (soft.mix[:-1, None, menu.link_product] - soft.links).ravel(),
            menu.limit - menu.mean_usage(soft.mix),
            slope.ravel(),
            (soft.band_share * relaxation.band_slope).sum(axis=0)
            - sum_by(cells.band, pull.sum(axis=0), len(level)),
        ]
        return (soft.value - first.value) / softness, np.concatenate(gradient)[
            moving
        ] * scale / softness

    is_rule = (moving >= ends[0]) & (moving < ends[1])
    lower = np.where(is_rule, -start[moving] / scale, -np.inf)
    for _ in islice(lbfgs.iterate(objective, lower), steps):
        if best[3].value < 0 or control.should_stop():
            break
    return best


def _step_sizes(relaxation: Relaxation, prices: Prices, soft: Blend) -> Floats:
    """About one over the root of the curvature in each multiplier, or 0 to hold it still."""
    menu, cells = relaxation.menu, relaxation.cells
    shared = (prices.portion < 1) & menu.allowed[:-1, None, menu.link_product]
    links = shared / np.sqrt(soft.links * (1 - soft.links) + 0.1)
    doubt = (soft.mix * (1 - soft.mix) + 0.01 * menu.allowed)[:, menu.term_product]
    rules = sum_by(menu.term_rule, (doubt * menu.amount**2).sum(axis=0), len(menu.limit))
    taken = soft.corners.taken[:, :2].mean(axis=1)
    spread = relaxation.open.sum(((taken * (1 - taken) + 0.02) * relaxation.weight**2).sum(axis=1))
    spread += (1 - relaxation.w[0]) ** 2 / 4
    share = soft.corner_share.sum(axis=1) + 0.05
    hurdles = relaxation.mid_pull * np.sqrt(spread * share)
    levels = np.zeros(len(relaxation.level))
    if relaxation.mixture:
        width = np.minimum(cells.bands.high - cells.bands.low, 3) + 0.1
        levels = (
            menu.share[cells.bands.segment] * width * np.sqrt(soft.band_share.sum(axis=0) + 0.05)
        )
    sizes = np.concatenate([np.sqrt(rules), np.where(spread > 1e-12, hurdles, 0).ravel(), levels])
    return np.concatenate([links.ravel(), np.where(sizes > 1e-30, 1 / sizes, 0.0)])
