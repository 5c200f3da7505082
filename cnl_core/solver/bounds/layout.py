"""The first cells: fine around a good plan's W and D, and coarser further away."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cnl_core.arrays import Floats, Ints, finite_or_zero
from cnl_core.solver.bounds.cells import Bands, Cells
from cnl_core.solver.moves import Moves

# Distances in log W and log D, from the plan's own. Larger problems start with fewer.
_FINE = np.array([0.1, 0.35, 0.8, 1.5, 2.4, 3.5])
_COARSE = np.array([0.15, 0.5, 1.1, 2.0, 3.5])
_BARE = np.array([0.2, 1.5])
_BANDS = np.array([0.1, 0.4, 1.2, 2.4, 4.0])
_THREE_BANDS = np.array([0.25])
_FINE_UP_TO, _COARSE_UP_TO = 20_000, 150_000  # links × prices
_COARSE_PROVES, _NEEDED_FINE_UP_TO = 0.998, 60_000  # a tighter proof would split them all anyway
_ALL_BANDS_UP_TO, _THREE_BANDS_UP_TO = 30_000, 800_000  # options × entries of the cells
_FAR_STEP = 1.9  # between the cuts beyond those: just within the widest triangle
_FAR_PULL = 3.0  # below the plan's pull by this much in log, one cell takes the rest
_FAR_ENTRIES = 1_500_000  # what the far cells may hold in all
_MOST_FAR_CUTS = 200  # on each side
_FIRST_PIVOT = 0.65  # of the way from λ to the nest's mean payoff: the close calls pay less than it
_AWAY = (-6, 3)  # in log: how far a first hurdle follows its cell's distance from the plan


def first_cells(moves: Moves, guarantee: float) -> Cells | None:
    menu = moves.menu
    segments, sigma = menu.n_segments, menu.dissimilarity
    size = menu.n_links * menu.out
    cuts = _cuts(_nest_distances(size, segments, guarantee))

    heaviest = menu.log_weight.max(axis=0)
    filled = np.isfinite(moves.log_totals)
    centre = finite_or_zero(np.where(filled, moves.log_totals, menu.nests.max(heaviest)))
    top = menu.nest_totals(heaviest, np.zeros(1))[0] - centre
    wanted = (cuts < top[..., None]) & (sigma[:, None] * cuts > -_FAR_PULL)
    if segments > 1:
        # A plain logit's W moves with its D, so its bands do the cutting.
        wanted[(sigma == 1) & (menu.segments.spread(menu.segments.lengths) == 1)] = False
    wanted[..., [0, -1]] = True
    nest, cut = np.nonzero(wanted)
    # Each cut ends a cell. The first one, at -inf, ends the empty nest's.
    high = centre[nest] + cuts[cut]
    low = np.where(cut == 0, -np.inf, np.roll(high, 1))
    away = np.clip(np.array([low, high]) - centre[nest], *_AWAY).mean(axis=0)
    hurdle, pivot = _first_multipliers(moves, nest, away)
    everything = np.full(segments, np.inf)
    cells = Cells(
        menu=menu,
        bands=Bands(np.arange(segments), -everything, everything, moves.segment_values),
        band=menu.nest_segment[nest],
        nest=nest,
        low=low,
        high=high,
        hurdle=hurdle,
        pivot=pivot,
        allowed=menu.allowed[:, menu.link_product].take(menu.nests.positions(nest), axis=1),
    ).tighten()
    if cells is None or segments == 1:
        return cells
    return _banded(cells, moves)


def _first_multipliers(moves: Moves, nest: Ints, away: Floats) -> tuple[Floats, Floats]:
    """Each cell's hurdle and pivot. `away` is how far its log W lies from the plan's."""
    menu = moves.menu
    heaviest = menu.log_weight.argmax(axis=0), np.arange(menu.n_links)
    if_full = menu.nest_totals(menu.log_weight[heaviest], menu.link_payoff[heaviest])[1]
    mean = np.where(np.isfinite(moves.log_totals), moves.means, if_full)[nest]
    sigma, margin = menu.dissimilarity[nest], mean - moves.segment_values[menu.nest_segment[nest]]
    # An offer at the mean payoff then adds as much in the cell as it does at the plan.
    hurdle = mean - sigma * margin * np.exp(np.clip(np.maximum(1 - sigma, 0) * away, *_AWAY))
    # Above σ = 1, W^σ bends so much over a wide cell that any pivot but λ costs more than it saves.
    pivot = mean - np.where(sigma > 1, 1, 1 - _FIRST_PIVOT) * margin
    ends = (1 if menu.n_segments == 1 else 2, 1)
    return np.tile(hurdle, ends), np.tile(pivot, ends)


def _banded(cells: Cells, moves: Moves) -> Cells | None:
    """Cut each segment's D into bands, each with a copy of the segment's cells."""
    cuts = _cuts(_band_distances(cells.allowed.size))
    parent, piece = np.indices((cells.menu.n_segments, len(cuts) - 1)).reshape(2, -1)
    centre = moves.log_scale[parent]
    low, high = centre + cuts[piece], centre + cuts[piece + 1]
    return cells.copy_to(replace(cells.bands.take(parent), low=low, high=high), parent).tighten()


def _nest_distances(size: int, segments: int, guarantee: float) -> Floats:
    needed = guarantee > _COARSE_PROVES and size < _NEEDED_FINE_UP_TO
    if needed or (segments == 1 and size < _FINE_UP_TO):
        near = _FINE
    else:
        near = _COARSE if size < _COARSE_UP_TO else _BARE
    count = min(_FAR_ENTRIES // (2 * size), _MOST_FAR_CUTS)
    return np.append(near, near[-1] + _FAR_STEP * np.arange(1, 1 + count))


def _band_distances(size: int) -> Floats:
    if size < _ALL_BANDS_UP_TO:
        return _BANDS
    return _THREE_BANDS if size < _THREE_BANDS_UP_TO else np.zeros(0)


def _cuts(distances: Floats) -> Floats:
    return np.concatenate([[-np.inf], -distances[::-1], distances, [np.inf]])
