"""The first cells: fine around a good plan's W and D, and coarser further away."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cnl_core.solver.cells import Bands, Cells
from cnl_core.solver.model import Floats
from cnl_core.solver.moves import Moves
from cnl_core.solver.runs import finite_or_zero

# Distances in log W and log D, from the plan's own.
_FINE = np.array([0.06, 0.2, 0.4, 0.7, 1.1, 1.7, 2.5, 3.5, 4.8, 6.4, 8.2])
_COARSE = np.array([0.15, 0.5, 1.1, 2.0, 3.5, 5.3])
_BARE = np.array([0.2, 1.5])
_BANDS = np.array([0.1, 0.4, 1.2, 2.4, 4.0])


def first_cells(moves: Moves) -> Cells | None:
    menu = moves.menu
    segments, nests = menu.n_segments, menu.n_nests
    size = menu.n_links * menu.out * segments
    cuts = _cuts(_FINE if segments == 1 and size < 20_000 else _COARSE if size < 100_000 else _BARE)
    # The first cell of each nest is the empty one.
    low, high = np.append(-np.inf, cuts[:-1]), np.append(-np.inf, cuts[1:])
    heaviest = menu.nests.max(menu.log_weight.max(axis=1))
    centre = finite_or_zero(np.where(np.isfinite(moves.log_totals), moves.log_totals, heaviest))
    band, nest, piece = np.indices((segments, nests, len(low))).reshape(3, -1)
    sigma = menu.dissimilarity
    hurdle = sigma * moves.segment_values[:, None] + (1 - sigma) * moves.means
    everything = np.full(segments, np.inf)
    cells = Cells(
        menu=menu,
        bands=Bands(np.arange(segments), -everything, everything, moves.segment_values),
        band=band,
        nest=nest,
        low=centre[band, nest] + low[piece],
        high=centre[band, nest] + high[piece],
        hurdle=np.tile(hurdle[band, nest], (1 if segments == 1 else 2, 1)),
        allowed=menu.allowed[:, menu.link_product[menu.nests.positions(nest)]],
    ).tighten()
    if cells is None or segments == 1:
        return cells
    size = cells.allowed.size
    cuts = _cuts(_BANDS if size < 100_000 else _BANDS[1:2] if size < 800_000 else _BANDS[:0])
    parent, piece = np.indices((segments, len(cuts) - 1)).reshape(2, -1)
    centre = moves.log_scale[parent, 0]
    bands = replace(
        cells.bands.take(parent), low=centre + cuts[piece], high=centre + cuts[piece + 1]
    )
    return cells.copy_to(bands, parent).tighten()


def _cuts(distances: Floats) -> Floats:
    return np.concatenate([[-np.inf], -distances[::-1], distances, [np.inf]])
