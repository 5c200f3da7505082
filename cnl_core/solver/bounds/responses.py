"""What each corner of each cell takes at some multipliers. It guides, and proves nothing.

Nearly all of a solve's time is spent here. So the work is done in single precision where that is
fine enough, and in slices that stay in the processor's cache.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cnl_core.arrays import Floats, Runs
from cnl_core.solver.bounds.lagrangian import Lagrangian
from cnl_core.solver.bounds.multipliers import Multipliers

Reals = NDArray[np.floating[Any]]

_SLICE = 90_000  # ends × corners × offers × entries
# Single precision does for a gap above these: a share of the target, and of the best payoff.
_SINGLE_GAP, _LEAST_SINGLE_GAP = 2e-5, 1e-7
_LARGEST_SINGLE = 1e12  # of a pull, which must leave room to be divided by a softness
_BARRED = -1e20
NEGLIGIBLE_LOG = -30  # a share below e to this is lost in rounding, and slow to compute


class _Slice(NamedTuple):
    """Some whole cells, and their open entries."""

    cells: slice
    entries: slice
    runs: Runs  # the entries of each cell
    ties: Runs | None  # the entries that go together, most of them alone
    worth: Reals  # (ends, 3, offers, entries)
    weight: Reals  # (offers, entries)
    leaving: Reals


@dataclass(frozen=True)
class Corners:
    """The cells' best responses to one set of multipliers."""

    value: Floats  # (ends, 3, cells)
    weight: Floats  # (ends, 3, cells): W / u of the response
    # For each slice: the odds of each offer, and the factor that makes chances of them.
    odds: list[tuple[Reals, Reals]]

    def taken(self) -> Reals:
        """(ends, offers, open entries): how much of each offer a cell's two ends take."""
        parts = [np.einsum("ecoi,eci->eoi", a[:, :2], b[:, :2]) for a, b in self.odds]
        return np.concatenate(parts, axis=-1) / 2


class Responses:
    def __init__(self, lagrangian: Lagrangian, gap: float) -> None:
        """`gap` is the size of error that matters."""
        self.lagrangian = lagrangian
        coarse = gap > max(_SINGLE_GAP * abs(lagrangian.target), _LEAST_SINGLE_GAP)
        single = coarse and lagrangian.pull.max() < _LARGEST_SINGLE
        self._real = np.float32 if single else np.float64
        runs = lagrangian.open
        width = _SLICE // (3 * len(lagrangian.pull) * lagrangian.menu.out)
        firsts = np.flatnonzero(np.diff(runs.starts // max(width, 1), prepend=-1)).tolist()
        ends = [*firsts[1:], len(runs.lengths)]
        self._slices = [self._slice(slice(*span)) for span in zip(firsts, ends, strict=True)]

    def _slice(self, cells: slice) -> _Slice:
        lagrangian, real = self.lagrangian, self._real
        runs, first = Runs(lagrangian.open.lengths[cells]), lagrangian.open.starts[cells.start]
        entries = slice(first, first + runs.lengths.sum())
        weight = lagrangian.weight[:, entries].astype(real)
        barred = np.multiply(~lagrangian.allowed[:, entries], _BARRED, dtype=real)
        pull = runs.spread(lagrangian.pull[..., cells].astype(real))
        worth = pull[:, :, None] * (weight * lagrangian.payoff[:, entries].astype(real))
        worth += barred[:-1]
        follows = lagrangian.follows[entries]
        starts = np.flatnonzero(~follows)
        ties = Runs(np.diff(starts, append=len(follows))) if follows.any() else None
        return _Slice(cells, entries, runs, ties, worth, weight, barred[-1])

    def corners(self, y: Floats, at: Multipliers, softness: float = 0) -> Corners:
        """With softness, each maximum over options is smoothed upwards over that width."""
        lagrangian, real = self.lagrangian, self._real
        value, cost = lagrangian.constants(y, at)
        weight, odds = np.zeros(value.shape) + lagrangian.base, []
        y, cost = y.astype(real), cost.astype(real)
        for part in self._slices:
            links = lagrangian.open_link[part.entries]
            margin = part.runs.spread(cost[..., part.cells])[:, :, None] * part.weight
            np.subtract(part.worth, margin, out=margin)
            margin -= y.take(links, axis=1)
            if softness:
                best, weighs, factor = _soft(part, margin, float(softness))
                odds.append((margin, factor))
            else:
                best, weighs = _hard(part, margin)
            value[..., part.cells] += part.runs.sum(best)
            weight[..., part.cells] += part.runs.sum(weighs)
        return Corners(value, weight, odds)

    def values(self, at: Multipliers) -> tuple[Floats, Floats, Floats]:
        """Those of the cells and of the blocks, by end, and of the bands."""
        lagrangian = self.lagrangian
        cells = self.corners(lagrangian.link_duals(at.duals), at).value.max(axis=1)
        blocks = lagrangian.cells.blocks.max(cells)
        return cells, blocks, lagrangian.band_values(blocks, at.level).max(axis=0)

    def excess(self, at: Multipliers) -> float:
        """What a certificate would give, but for rounding."""
        lagrangian = self.lagrangian
        excess = lagrangian.segments.max(self.values(at)[2]).sum() + lagrangian.constant(at.duals)
        return float(np.nan_to_num(excess, nan=np.inf))

    def by_link(self, corners: Corners, share: Floats) -> Floats:
        """(offers, links): what the corners take of the open entries, each for its share."""
        lagrangian, reduced = self.lagrangian, share.astype(self._real)
        taken = np.empty(lagrangian.weight.shape)
        for part, (odds, factor) in zip(self._slices, corners.odds, strict=True):
            counted = part.runs.spread(reduced[..., part.cells]) * factor
            taken[:, part.entries] = np.einsum("eci,ecoi->oi", counted, odds)
        links = lagrangian.menu.n_links
        return np.array([np.bincount(lagrangian.open_link, row, links) for row in taken], float)


def _tie_means(part: _Slice, values: Reals) -> Reals:
    if part.ties is None:
        return values
    return part.ties.spread((part.ties.sum(values) / part.ties.lengths).astype(values.dtype))


def _hard(part: _Slice, margin: Reals) -> tuple[Reals, Reals]:
    """What each entry's best option adds, and what it weighs."""
    if len(part.weight) == 1:
        top, weighs = margin[:, :, 0], part.weight[0]
    else:
        top = margin.max(axis=2)
        weighs = np.multiply(margin == top[:, :, None], part.weight, out=margin).max(axis=2)
    best = np.maximum(_tie_means(part, top), part.leaving)
    return best, weighs * (best > part.leaving)


def _soft(part: _Slice, margin: Reals, width: float) -> tuple[Reals, Reals, Reals]:
    """The same, smoothed, and the factor for the odds that are left in `margin`.

    First comes the price, given that the product is carried, and then whether it is.
    """
    several = len(part.weight) > 1
    top = margin.max(axis=2) if several else margin[:, :, 0].copy()
    if several:
        margin -= top[:, :, None]
        margin *= 1 / width
        np.exp(margin.clip(NEGLIGIBLE_LOG, 0, out=margin), out=margin)
        total = margin.sum(axis=2)
        top = _tie_means(part, top + width * np.log(total))
    # In or out: a ramp with the logistic's middle slope, which is quicker than it.
    carried = (top - part.leaving) * (0.25 / width)
    carried += 0.5
    carried.clip(0, 1, out=carried)
    top += 2 * width * (1 - carried)
    top *= carried
    if not several:
        margin[:] = 1
        return top, carried * part.weight[0], carried
    carried /= total
    return top, np.einsum("ecoi,oi->eci", margin, part.weight) * carried, carried
