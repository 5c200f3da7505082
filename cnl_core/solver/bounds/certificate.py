"""A proved bound, and what it rules out."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cnl_core.arrays import Floats, Ints, Mask, Runs, finite_or_zero, sum_by
from cnl_core.solver.bounds.cells import Cells
from cnl_core.solver.bounds.lagrangian import Lagrangian
from cnl_core.solver.bounds.multipliers import Multipliers

# The allowance for rounding, as a share of the size of the terms that were added up.
_ROUNDING = 1e-14
_BARRED = -1e300  # the worth of an option that is not allowed; -inf would make 0 · inf
# The least λ that is proved is sought on this many points, this many times over: to 32⁻⁵.
_SEARCH_POINTS, _SEARCH_ROUNDS = 32, 5


class Certificate:
    """The exact bound at one set of multipliers. `excess` ≤ 0 proves the target for the cells."""

    def __init__(self, lagrangian: Lagrangian, multipliers: Multipliers) -> None:
        self.lagrangian, self.multipliers = lagrangian, multipliers
        duals, hurdle, level = multipliers.duals, multipliers.hurdle, multipliers.level
        cells = self.cells = lagrangian.cells
        y = lagrangian.link_duals(duals)
        constant, cost = lagrangian.constants(y, multipliers)
        barred = np.where(lagrangian.allowed, 0.0, _BARRED)
        self._leaving = barred[-1]
        self._margin = _margins(
            lagrangian, cost, y.take(lagrangian.open_link, axis=1) - barred[:-1]
        )
        self._best = np.maximum(self._margin.max(axis=2), self._leaving)
        size = 1 + np.abs(hurdle) + np.abs(multipliers.pivot) + np.abs(level[cells.band])
        size *= lagrangian.pull.max(axis=1)
        self.corner = constant + lagrangian.open.sum(self._best) + _ROUNDING * size[:, None]
        self.cell = self.corner.max(axis=1)
        self.block = cells.blocks.max(self.cell)
        bands = lagrangian.band_values(self.block, level)
        segments = lagrangian.segments.max(bands.max(axis=0))
        size = np.abs(duals.links).sum() + duals.rules @ (1 + np.abs(lagrangian.menu.limit))
        on_top = cells.band_blocks.spread(bands.max(axis=0) == lagrangian.segments.spread(segments))
        # Losses are taken from the excess, so it must also stand clear of its own terms.
        size += np.abs(finite_or_zero(self.block))[:, on_top].sum()
        rounding = _ROUNDING * (size + abs(lagrangian.target))
        excess = float(segments.sum() + lagrangian.constant(duals) + rounding)
        self.excess = np.inf if np.isnan(excess) else excess
        # How far the bound falls when a plan must lie at this end of this band, or in this cell.
        self.band_loss = lagrangian.segments.spread(segments) - bands
        self.cell_loss = self.band_loss[:, cells.band] + cells.blocks.spread(self.block) - self.cell

    def upper_bound(self) -> float:
        """No plan in the cells is worth more."""
        lagrangian, cells = self.lagrangian, self.cells
        cap = lagrangian.menu.best_payoff
        if lagrangian.mixture or self.excess == np.inf:
            return min(lagrangian.target + self.excess, cap)
        # Raising λ by δ lowers a cell's bound by δ·W^σ, so the cells' bounds give the least λ.
        log_total = cells.low if self.excess > 0 else cells.high
        pull = np.exp(
            lagrangian.log_z[0, 0] + lagrangian.menu.dissimilarity[cells.nest] * log_total
        )
        loss, outside = self.cell_loss[0], -lagrangian.band_slope[0, 0]
        low, high = (
            (0.0, cap - lagrangian.target) if self.excess > 0 else (-1 - lagrangian.target, 0.0)
        )
        for _ in range(_SEARCH_ROUNDS):
            shifts = np.linspace(low, high, _SEARCH_POINTS + 1)[1:]
            excess = (
                self.excess
                - shifts * outside
                + cells.blocks.max(-loss - shifts[:, None] * pull).sum(axis=1)
            )
            proved = np.append(excess[:-1] <= 0, True).argmax()
            low, high = (shifts[proved - 1] if proved else low), shifts[proved]
        return min(float(lagrangian.target + high), cap)

    def option_losses(self) -> Floats:
        """(ends, 3, options, entries): how far each corner falls if the option is taken."""
        lagrangian = self.lagrangian
        losses = np.empty((*self.corner.shape[:2], *self.cells.allowed.shape))
        losses[:] = np.where(self.cells.allowed, 0.0, np.inf)
        losses[:, :, :-1, lagrangian.open_entry] = self._best[:, :, None] - self._margin
        losses[:, :, -1, lagrangian.open_entry] = self._best - self._leaving
        return losses

    def prune(self) -> tuple[Cells, Mask]:
        """The cells, and each product's options, that might still hold a plan above the target."""
        lagrangian, cells, menu = self.lagrangian, self.cells, self.lagrangian.menu
        below_top = cells.blocks.spread(self.block) - self.cell
        in_cell = (self.cell[:, None] - self.corner)[:, :, None]
        in_cell = lagrangian.open.spread(in_cell) + self._best[:, :, None]
        loss = np.empty((len(self.cell), *cells.allowed.shape))
        loss[:] = np.where(cells.allowed, 0.0, np.inf)
        carrying, leaving = in_cell - self._margin, in_cell[:, :, 0] - self._leaving
        if len(tied := lagrangian.tied):
            # The rest of a tie must follow, each at its best price.
            best, ties = self._best[..., tied], lagrangian.ties
            follow_in = best - self._margin[..., tied].max(axis=2)
            carrying[..., tied] += (ties.spread(ties.sum(follow_in)) - follow_in)[:, :, None]
            leaving[..., tied] += ties.spread(ties.sum(best)) - best
        loss[:, :-1, lagrangian.open_entry] = carrying.min(axis=1)
        loss[:, -1, lagrangian.open_entry] = leaving.min(axis=1)
        loss += cells.entries.spread(below_top)[:, None]

        options = menu.allowed & ~(self._loss_everywhere(loss) >= self.excess)

        loss += cells.entries.spread(self.band_loss[:, cells.band])[:, None]
        allowed = cells.allowed & ~(loss.min(axis=0) >= self.excess)
        at = self.multipliers
        cells = replace(cells, hurdle=at.hurdle, pivot=at.pivot, allowed=allowed)
        return replace(cells, bands=replace(cells.bands, level=at.level)), options

    def _loss_everywhere(self, entry_loss: Floats) -> Floats:
        """An option costs each of its nests the cheapest cell, and each segment the cheapest band.

        A segment with no stake in the product keeps its best band, and so loses nothing.
        """
        cells, menu = self.cells, self.cells.menu
        stakes, segment = menu.stakes, cells.bands.segment
        links = Runs.of(menu.link_segment, menu.n_segments)
        owned = Runs.of(stakes.segment, menu.n_segments)
        # Each band has a row of its segment's links, and a row of its stakes.
        band_links, band_stakes = Runs(links.lengths[segment]), Runs(owned.lengths[segment])
        link, stake = links.positions(segment), owned.positions(segment)
        slot = cells.entries.spread((band_links.starts - links.starts[segment])[cells.band])
        link_loss = _least_by(slot + cells.entry_link, entry_loss, len(link))
        slot = band_links.spread(band_stakes.starts - owned.starts[segment])
        band_loss = sum_by(slot + stakes.of_link[link], link_loss, len(stake))
        band_loss += band_stakes.spread(self.band_loss)[:, None]
        stake_loss = _least_by(stake, band_loss.min(axis=0), len(stakes.product))
        return sum_by(stakes.product, stake_loss, menu.n_products)


def _margins(lagrangian: Lagrangian, cost: Floats, charges: Floats) -> Floats:
    """(ends, 3, offers, open entries): what each offer would add at each corner.

    Worth is passed between tied entries until their best offers add the same. The transfers cancel
    in any plan that keeps the ties, and the entries then choose as one.
    """
    margin = lagrangian.open.spread(lagrangian.pull)[:, :, None] * lagrangian.payoff
    margin -= lagrangian.open.spread(cost)[:, :, None]
    margin *= lagrangian.weight
    margin -= charges
    if len(tied := lagrangian.tied):
        ties, top = lagrangian.ties, margin.max(axis=2)
        own, transfer = top.take(tied, axis=-1), np.zeros(top.shape)
        transfer[..., tied] = ties.spread(ties.sum(own) / ties.lengths) - own
        margin += transfer[:, :, None]
    return margin


def _least_by(labels: Ints, values: Floats, count: int) -> Floats:
    least = np.full((*values.shape[:-1], count), np.inf)
    for index in np.ndindex(values.shape[:-1]):
        np.minimum.at(least[index], labels, values[index])
    return least
