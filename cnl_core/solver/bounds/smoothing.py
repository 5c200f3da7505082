"""The bound with every maximum made soft. It guides the search, and proves nothing."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cnl_core.arrays import Floats, Runs
from cnl_core.solver.bounds.multipliers import Multipliers
from cnl_core.solver.bounds.responses import NEGLIGIBLE_LOG, Corners, Responses
from cnl_core.solver.menu import Menu


@dataclass(frozen=True)
class Blend:
    """The smoothed excess, and the fractional plan that attains it."""

    value: float
    ceiling: float  # with only the options smoothed: between the excess and `value`
    softness: float
    corners: Corners
    corner_share: Floats  # (ends, 3, cells)
    band_share: Floats  # (ends, bands)
    links: Floats  # (options - 1, links): how much of each offer each nest takes
    mix: Floats  # (options, products): the nests' average


def nest_softness(menu: Menu) -> Floats:
    """In multiples of a link's. A cell's value is a sum over its links, and moves as one does."""
    return np.sqrt(1 + menu.nests.lengths)


def band_softness(menu: Menu) -> Floats:
    """Likewise by segment."""
    return np.sqrt(1 + menu.segments.sum(menu.nests.lengths))


def smooth(responses: Responses, at: Multipliers, softness: float) -> Blend:
    """Choices that come within about `softness` of the best one get a share of the blend."""
    lagrangian = responses.lagrangian
    cells, menu = lagrangian.cells, lagrangian.menu
    y = lagrangian.link_duals(at.duals)
    corners = responses.corners(y, at, softness)
    by_block = softness * nest_softness(menu)[cells.nest[cells.blocks.starts]]
    blocks, share = _soft_max(corners.value, cells.blocks, by_block)
    bands = lagrangian.band_values(blocks, at.level)
    segments, band_share = _soft_max(bands, lagrangian.segments, softness * band_softness(menu))
    share *= band_share[:, None, cells.band]
    links: Floats = responses.by_link(corners, share).ravel()
    links += lagrangian.fixed_in @ share.sum(axis=(0, 1))
    links = links.reshape(at.duals.links.shape)
    mix = menu.by_product(links * at.duals.portion)
    mix = np.vstack([mix, 1 - mix.sum(axis=0)])
    value = segments.sum() + lagrangian.constant(at.duals)
    hard = lagrangian.band_values(cells.blocks.max(corners.value.max(axis=1)), at.level)
    ceiling = value - segments.sum() + lagrangian.segments.max(hard.max(axis=0)).sum()
    return Blend(value, ceiling, softness, corners, share, band_share, links, mix)


def _soft_max(values: Floats, runs: Runs, softness: Floats) -> tuple[Floats, Floats]:
    """Over each run and the axis before it: the soft maximum, and each element's share."""
    top = runs.max(values.max(axis=-2))
    below_top = (values - runs.spread(top)[..., None, :]) / runs.spread(softness)
    share = np.exp(np.maximum(below_top, NEGLIGIBLE_LOG))
    total = runs.sum(share.sum(axis=-2))
    return top + softness * np.log(total), share / runs.spread(total)[..., None, :]
