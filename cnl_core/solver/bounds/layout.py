"""The first cells: fine around a good plan's W and D, and coarser further away."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cnl_core.arrays import Floats, finite_or_zero
from cnl_core.solver.bounds.cells import Bands, Cells
from cnl_core.solver.moves import Moves

# Distances in log W and log D, from the plan's own. Larger problems start with fewer.
_FINE = np.array([0.06, 0.2, 0.4, 0.7, 1.1, 1.7, 2.5, 3.5])
_COARSE = np.array([0.15, 0.5, 1.1, 2.0, 3.5])
_BARE = np.array([0.2, 1.5])
_BANDS = np.array([0.1, 0.4, 1.2, 2.4, 4.0])
_FAR_STEP = 1.9
_FAR_PULL = 3.0  # below the plan's pull by this much in log, one cell takes the rest
_FAR_ENTRIES = 1_500_000


def first_cells(moves: Moves) -> Cells | None:
    menu = moves.menu
    segments, sigma = menu.n_segments, menu.dissimilarity
    size = menu.n_links * menu.out * segments
    near = _FINE if segments == 1 and size < 20_000 else _COARSE if size < 150_000 else _BARE
    far = near[-1] + _FAR_STEP * np.arange(1, 1 + min(_FAR_ENTRIES // (2 * size), 200))
    cuts = _cuts(np.append(near, far))

    heaviest = menu.log_weight.max(axis=1)
    filled = np.isfinite(moves.log_totals)
    centre = finite_or_zero(np.where(filled, moves.log_totals, menu.nests.max(heaviest)))
    top = menu.nest_totals(heaviest, np.zeros(1))[0] - centre
    wanted = (cuts < top[..., None]) & (sigma[:, None] * cuts > -_FAR_PULL)
    wanted[..., [0, -1]] = True
    band, nest, cut = np.nonzero(wanted)
    # Each cut ends a cell. The first one, at -inf, ends the empty nest's.
    high = centre[band, nest] + cuts[cut]
    low = np.where(cut == 0, -np.inf, np.roll(high, 1))
    hurdle = sigma * moves.segment_values[:, None] + (1 - sigma) * moves.means
    everything = np.full(segments, np.inf)
    cells = Cells(
        menu=menu,
        bands=Bands(np.arange(segments), -everything, everything, moves.segment_values),
        band=band,
        nest=nest,
        low=low,
        high=high,
        hurdle=np.tile(hurdle[band, nest], (1 if segments == 1 else 2, 1)),
        allowed=menu.allowed[:, menu.link_product].take(menu.nests.positions(nest), axis=1),
    ).tighten()
    if cells is None or segments == 1:
        return cells
    size = cells.allowed.size
    cuts = _cuts(_BANDS if size < 100_000 else _BANDS[1:2] if size < 800_000 else _BANDS[:0])
    parent, piece = np.indices((segments, len(cuts) - 1)).reshape(2, -1)
    centre = moves.log_scale[parent, 0]
    low, high = centre + cuts[piece], centre + cuts[piece + 1]
    return cells.copy_to(replace(cells.bands.take(parent), low=low, high=high), parent).tighten()


def _cuts(distances: Floats) -> Floats:
    return np.concatenate([[-np.inf], -distances[::-1], distances, [np.inf]])
