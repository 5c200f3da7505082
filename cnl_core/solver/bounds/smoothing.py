"""The bound with every maximum made soft. It guides the search, and proves nothing."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cnl_core.arrays import Floats, Runs, sum_by
from cnl_core.solver.bounds.lagrangian import NEGLIGIBLE_LOG, Corners, Lagrangian
from cnl_core.solver.bounds.multipliers import Multipliers


@dataclass(frozen=True)
class Blend:
    """The smoothed excess, and the fractional plan that attains it."""

    value: float
    corners: Corners
    corner_share: Floats  # (ends, 3, cells)
    band_share: Floats  # (ends, bands)
    links: Floats  # (options - 1, links): how much of each offer each nest takes
    mix: Floats  # (options, products): the nests' average


def smooth(lagrangian: Lagrangian, at: Multipliers, softness: float) -> Blend:
    """Choices that come within about `softness` of the best one get a share of the blend."""
    cells, menu = lagrangian.cells, lagrangian.menu
    corners = lagrangian.corners(lagrangian.charged(at.duals), at.hurdle, at.level, softness)
    blocks, share = _soft_max(corners.value, cells.blocks, softness)
    bands = lagrangian.band_values(blocks, at.level)
    segments, band_share = _soft_max(bands, lagrangian.segments, softness)
    share *= band_share[:, None, cells.band]
    taken = np.einsum("eci,ecoi->oi", lagrangian.open.spread(share), corners.taken)
    links: Floats = sum_by(lagrangian.open_link, taken, menu.n_links).ravel()
    links += sum_by(
        lagrangian.fixed_slot, share.sum(axis=(0, 1))[lagrangian.fixed_cell], len(links)
    )
    links = links.reshape(at.duals.links.shape)
    mix = menu.by_product(links * at.duals.portion)
    mix = np.vstack([mix, 1 - mix.sum(axis=0)])
    value = segments.sum() + lagrangian.constant(at.duals)
    return Blend(value, corners, share, band_share, links, mix)


def _soft_max(values: Floats, runs: Runs, softness: float) -> tuple[Floats, Floats]:
    """Over each run and the axis before it: the soft maximum, and each element's share."""
    top = runs.max(values.max(axis=-2))
    below_top = (values - runs.spread(top)[..., None, :]) / softness
    share = np.exp(np.maximum(below_top, NEGLIGIBLE_LOG))
    total = runs.sum(share.sum(axis=-2))
    return top + softness * np.log(total), share / runs.spread(total)[..., None, :]
