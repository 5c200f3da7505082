"""A proved bound, and what it rules out."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cnl_core.arrays import Floats, Mask
from cnl_core.solver.bounds.cells import Cells
from cnl_core.solver.bounds.relaxation import Prices, Relaxation

# The allowance for rounding, as a share of the size of the terms that were added up.
_ROUNDING = 1e-14


class Certificate:
    """The exact bound at one set of multipliers. `excess` ≤ 0 proves the target for the cells."""

    def __init__(
        self, relaxation: Relaxation, prices: Prices, hurdle: Floats, level: Floats
    ) -> None:
        self.relaxation, self.prices, self.hurdle, self.level = relaxation, prices, hurdle, level
        cells = self.cells = relaxation.cells
        constant, self._margin = relaxation.margins(relaxation.priced(prices), hurdle, level)
        self._best = relaxation.best(self._margin)
        size = relaxation.pull.max(axis=1) * (1 + np.abs(hurdle) + np.abs(level[cells.band]))
        self.corner = constant + relaxation.open.sum(self._best) + _ROUNDING * size[:, None]
        self.cell = self.corner.max(axis=1)
        self.block = cells.blocks.max(self.cell)
        bands = relaxation.band_values(self.block, level)
        segments = relaxation.segments.max(bands.max(axis=0))
        size = np.abs(prices.links).sum() + prices.rules @ (1 + np.abs(relaxation.menu.limit))
        rounding = _ROUNDING * (size + abs(relaxation.target))
        excess = float(segments.sum() + relaxation.constant(prices) + rounding)
        self.excess = np.inf if np.isnan(excess) else excess
        # How far the bound falls when a plan must lie at this end of this band, or in this cell.
        self.band_loss = relaxation.segments.spread(segments) - bands
        self.cell_loss = self.band_loss[:, cells.band] + cells.blocks.spread(self.block) - self.cell

    def upper_bound(self) -> float:
        """No plan in the cells is worth more."""
        relaxation, cells = self.relaxation, self.cells
        cap = relaxation.menu.best_payoff
        if relaxation.mixture or self.excess == np.inf:
            return min(relaxation.target + self.excess, cap)
        # Raising λ by δ lowers a cell's bound by δ·W^σ, so the cells' bounds give the least λ.
        log_total = cells.low if self.excess > 0 else cells.high
        pull = np.exp(
            relaxation.log_z[0, 0] + relaxation.menu.dissimilarity[cells.nest] * log_total
        )
        loss, outside = self.cell_loss[0], -relaxation.band_slope[0, 0]
        low, high = (
            (0.0, cap - relaxation.target) if self.excess > 0 else (-1 - relaxation.target, 0.0)
        )
        for _ in range(5):
            shifts = np.linspace(low, high, 33)[1:]
            excess = (
                self.excess
                - shifts * outside
                + cells.blocks.max(-loss - shifts[:, None] * pull).sum(axis=1)
            )
            proved = np.append(excess[:-1] <= 0, True).argmax()
            low, high = (shifts[proved - 1] if proved else low), shifts[proved]
        return min(float(relaxation.target + high), cap)

    def option_losses(self) -> Floats:
        """(ends, 3, options, entries): how far each corner falls if the option is taken."""
        relaxation = self.relaxation
        losses = np.empty((*self.corner.shape[:2], *self.cells.allowed.shape))
        losses[:] = np.where(self.cells.allowed, 0.0, np.inf)
        losses[:, :, :-1, relaxation.open_entry] = self._best[:, :, None] - self._margin
        losses[:, :, -1, relaxation.open_entry] = self._best - relaxation.leaving
        return losses

    def prune(self) -> tuple[Cells, Mask]:
        """The cells, and each product's options, that might still hold a plan above the target."""
        relaxation, cells, menu = self.relaxation, self.cells, self.relaxation.menu
        below_top = cells.blocks.spread(self.block) - self.cell
        in_cell = (self.cell[:, None] - self.corner)[:, :, None]
        in_cell = relaxation.open.spread(in_cell) + self._best[:, :, None]
        loss = np.empty((len(self.cell), *cells.allowed.shape))
        loss[:] = np.where(cells.allowed, 0.0, np.inf)
        loss[:, :-1, relaxation.open_entry] = (in_cell - self._margin).min(axis=1)
        loss[:, -1, relaxation.open_entry] = (in_cell[:, :, 0] - relaxation.leaving).min(axis=1)
        loss += cells.entries.spread(below_top)[:, None]

        # An option costs each of its nests the cheapest cell, and each segment the cheapest band.
        bands = len(cells.bands.segment)
        slot = cells.entries.spread(cells.band) * menu.n_links + cells.entry_link
        link_loss = np.full((*loss.shape[:2], bands * menu.n_links), np.inf)
        for index in np.ndindex(loss.shape[:2]):
            np.minimum.at(link_loss[index], slot, loss[index])
        link_loss = link_loss.reshape(*loss.shape[:2], bands, menu.n_links)
        band_loss = menu.by_product(link_loss) + self.band_loss[:, None, :, None]
        segment_loss = relaxation.segments.min(band_loss.min(axis=0).transpose(0, 2, 1))
        options = menu.allowed & ~(segment_loss.sum(axis=2) >= self.excess)

        loss += cells.entries.spread(self.band_loss[:, cells.band])[:, None]
        allowed = cells.allowed & ~(loss.min(axis=0) >= self.excess)
        cells = replace(
            cells, bands=replace(cells.bands, level=self.level), hurdle=self.hurdle, allowed=allowed
        )
        return cells, options
