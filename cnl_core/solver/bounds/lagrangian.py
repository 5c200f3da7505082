"""The Lagrangian bound over a set of cells. docs/method.md derives it.

Arrays run over (ends of a band, corners of a cell, options, entries), less the axes not needed.
"""

from __future__ import annotations

import numpy as np

from cnl_core.arrays import Floats, Runs, finite_or_zero, sum_by
from cnl_core.solver.bounds.cells import Cells
from cnl_core.solver.bounds.multipliers import Duals

_WIDEST_TRIANGLE = 2.0  # in log W; a wider cell gets a constant bound
_WIDEST_BAND = 200  # in log D; over a wider band, D is as good as able to vanish
_WIDEST_LINEAR = 300  # in log W: a nest of σ = 1 needs no triangle, only ends that are floats


def triangle(width: Floats, sigma: Floats) -> tuple[Floats, Floats]:
    """Three corners (w, f) that enclose f = w^(σ-1) for w from exp(-width) to 1."""
    power, low = sigma - 1, np.exp(-width)
    f_low = np.exp(-power * width)
    # The tangents cross at w = (p - 1) / p · (1 - low^p) / (1 - low^(p-1)), written without 0 / 0.
    crossing = np.clip(_mean_decay(power * width) / _mean_decay((power - 1) * width), low, 1)
    ones = np.ones_like(low)
    return np.array([low, ones, crossing]), np.array([f_low, ones, 1 + power * (crossing - 1)])


def _mean_decay(x: Floats) -> Floats:
    safe = np.where(x == 0, 1.0, x)
    return np.where(x == 0, 1.0, -np.expm1(-safe) / safe)


class Lagrangian:
    """Everything about the cells that does not depend on the multipliers.

    Its bound is on the *excess*: a plan beats the target only if its excess is positive. For a
    mixture that is F - target. For one segment it is (F - target) · D / exp(log_scale).
    """

    def __init__(self, cells: Cells, target: float, log_scale: float) -> None:
        self.cells, self.menu, self.target = cells, cells.menu, target
        self.log_scale = log_scale
        self.mixture = self.menu.n_segments > 1
        self.segments = Runs.of(cells.bands.segment, self.menu.n_segments)
        self._lay_bands(log_scale)
        self._lay_cells()

    def _lay_bands(self, log_scale: float) -> None:
        menu, bands = self.menu, self.cells.bands
        if self.mixture:
            share = menu.share[bands.segment]
            # Where D may vanish, 1 / D is unbounded and the best payoff is the bound.
            capped = ~(bands.high - bands.low < _WIDEST_BAND)
            self.log_z = np.where(
                capped, -np.inf, np.log(share) - np.array([bands.low, bands.high])
            )
            self.band_constant = capped * share * menu.best_payoff
            own = np.where(capped, 0.0, share)
            self.level = bands.level
        else:
            self.log_z = np.full((1, 1), -log_scale)
            self.band_constant = own = np.zeros(1)
            self.level = np.array([self.target])
        self.band_slope = own - np.exp(self.log_z + menu.log_outside[bands.segment])

    def _lay_cells(self) -> None:
        cells, menu, entries = self.cells, self.menu, self.cells.entries
        sigma = menu.dissimilarity[cells.nest]
        width = cells.high - cells.low
        flat = ~(width <= _WIDEST_TRIANGLE) & ~((sigma == 1) & (cells.high > -np.inf))
        self.flat = flat
        self.w, f = triangle(np.where(flat, 0.0, np.minimum(width, _WIDEST_LINEAR)), sigma)
        log_z = self.log_z[:, None, cells.band]
        self.pull = f * np.exp(log_z + sigma * cells.high)
        self.pull[:, 0, flat] = np.exp(log_z[:, 0] + sigma * cells.low)[:, flat]
        self.mid_pull = self.pull[:, :2].mean(axis=1)

        allowed = cells.allowed[:-1]
        shift = np.where(flat, np.inf, cells.high)
        weight = np.exp(
            np.where(allowed, cells.by_entry(menu.log_weight[:-1]), -np.inf) - entries.spread(shift)
        )
        payoff = cells.by_entry(menu.link_payoff[:-1])
        is_open = cells.allowed.sum(axis=0) > 1
        option, fixed = np.nonzero(allowed & ~is_open)
        self.fixed_cell = entries.labels[fixed]
        self.fixed_slot = option * menu.n_links + cells.entry_link[fixed]
        log_base = menu.log_base[cells.nest]
        base_payoff = menu.base_payoff[cells.nest]
        base, fixed_weight = np.exp(log_base - shift), weight[option, fixed]
        self.base = base + self._by_cell(fixed_weight)
        self.earned = base * base_payoff + self._by_cell(fixed_weight * payoff[option, fixed])
        if flat.any():
            best = entries.max(np.where(allowed, payoff, -np.inf).max(axis=0))
            best = np.maximum(best, np.where(log_base > -np.inf, base_payoff, -np.inf))
            self.base[flat], self.earned[flat] = 1.0, finite_or_zero(best)[flat]

        self.open_entry = np.flatnonzero(is_open)
        self.open = Runs.of(entries.labels[self.open_entry], len(cells.nest))
        self.open_link = cells.entry_link[self.open_entry]
        self.weight = weight.take(self.open_entry, axis=1)
        self.payoff = payoff.take(self.open_entry, axis=1)
        self.allowed = cells.allowed.take(self.open_entry, axis=1)
        # The open entries that may still be left out, in runs that must go together.
        self.tied = np.flatnonzero(self.allowed[-1]) if menu.has_ties else np.zeros(0, np.intp)
        self.ties = cells.ties(self.open_entry[self.tied])
        self.follows = np.zeros(len(self.open_entry), bool)  # goes with the entry before it
        self.follows[self.tied[1:]] = (np.diff(self.ties.labels) == 0) & (np.diff(self.tied) == 1)

    def _by_cell(self, fixed_values: Floats) -> Floats:
        return sum_by(self.fixed_cell, fixed_values, len(self.cells.nest))

    def link_duals(self, duals: Duals) -> Floats:
        """y: over an offer's links, they add up to its rule charges."""
        menu = self.menu
        short = menu.charges(duals.rules)[:-1] - menu.by_product(duals.links)
        return duals.links + duals.portion * short.take(menu.link_product, axis=1)

    def constants(self, y: Floats, hurdle: Floats, level: Floats) -> tuple[Floats, Floats]:
        """Each corner's value with no open entry taken, and what it charges for a unit of W."""
        level = level[self.cells.band]
        nu = (self.mid_pull * (hurdle - level))[:, None]
        cost = self.pull * level + nu
        paid = self._by_cell(y.ravel()[self.fixed_slot])
        return self.pull * self.earned - cost * self.base + nu * self.w - paid, cost

    def band_values(self, block_values: Floats, level: Floats) -> Floats:
        own = self.band_constant + self.band_slope * level
        return own + self.cells.band_blocks.sum(block_values)

    def constant(self, duals: Duals) -> float:
        return float(duals.rules @ self.menu.limit) - (self.target if self.mixture else 0.0)
