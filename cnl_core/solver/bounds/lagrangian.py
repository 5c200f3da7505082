"""The Lagrangian bound over a set of cells. docs/method.md derives it.

Arrays run over (ends of a band, corners of a cell, options, entries), less the axes not needed.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import sparse

from cnl_core.arrays import Floats, Runs, finite_or_zero
from cnl_core.solver.bounds.cells import Cells
from cnl_core.solver.bounds.multipliers import Duals, Multipliers

_WIDEST_TRIANGLE = 2.0  # in log W; a wider cell gets a constant bound
_WIDEST_BAND = 200  # in log D; over a wider band, D is as good as able to vanish
_EVEN_PART = 0.1  # of the gap is shared evenly, for segments that earn next to nothing
_LINKS_PER_NEST = 3  # a nest costs as much as this many links, beside its own
_WIDEST_LINEAR = 300  # in log W: a nest of σ = 1 needs no triangle, only ends that are floats


def triangle(width: Floats, sigma: Floats) -> tuple[Floats, Floats]:
    """Three corners (w, f) that enclose f = w^(σ-1) for w from exp(-width) to 1."""
    power, low = sigma - 1, np.exp(-width)
    f_low = np.exp(-power * width)
    # The tangents cross at w = (p - 1) / p · (1 - low^p) / (1 - low^(p-1)), written without 0 / 0.
    crossing = np.clip(_mean_decay(power * width) / _mean_decay((power - 1) * width), low, 1)
    ones = np.ones_like(low)
    return np.array([low, ones, crossing]), np.array([f_low, ones, 1 + power * (crossing - 1)])


def pulls_at(w: Floats, f: Floats, sigma: Floats) -> Floats:
    """(least or most, 3, cells): values at the corners whose blends enclose w^σ as well."""
    tangents = np.array([f[0] * (w[0] + sigma * (w[2] - w[0])), 1 + sigma * (w[2] - 1)])
    pulls = np.array([w * f, w * f])
    pulls[:, 2] = np.sort(tangents, axis=0)
    return pulls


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
        self._whole = (pulls_at(self.w, f, sigma) / f)[:, None] * self.pull

        allowed = cells.allowed[:-1]
        shift = np.where(flat, np.inf, cells.high)
        weight = np.exp(
            np.where(allowed, cells.by_entry(menu.log_weight[:-1]), -np.inf) - entries.spread(shift)
        )
        payoff = cells.by_entry(menu.link_payoff[:-1])
        is_open = cells.allowed.sum(axis=0) > 1
        fixed = np.flatnonzero(~is_open & ~cells.allowed[-1])
        option = allowed.take(fixed, axis=1).argmax(axis=0)
        by_cell = Runs.of(entries.labels[fixed], len(cells.nest))
        slot = option * menu.n_links + cells.entry_link[fixed]
        # (cells, offers × links): the offers that each cell must take.
        self.fixed = sparse.csr_array(
            (np.ones(len(slot)), slot, np.append(by_cell.starts, len(slot))),
            shape=(len(cells.nest), menu.out * menu.n_links),
        )
        log_base = menu.log_base[cells.nest]
        base_payoff = menu.base_payoff[cells.nest]
        base, fixed_weight = np.exp(log_base - shift), weight[option, fixed]
        self.base = base + by_cell.sum(fixed_weight)
        self.earned = base * base_payoff + by_cell.sum(fixed_weight * payoff[option, fixed])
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

    @cached_property
    def segment_parts(self) -> Floats:
        """Each segment's part of the value, and so of the gap. They sum to 1."""
        worth = self.menu.share * self.segments.max(np.abs(self.level)) + 1e-300
        return (1 - _EVEN_PART) * worth / worth.sum() + _EVEN_PART / len(worth)

    @cached_property
    def nest_parts(self) -> Floats:
        """A segment's part is shared out by what a cell of each nest costs to bound."""
        segments, size = self.menu.segments, self.menu.nests.lengths + float(_LINKS_PER_NEST)
        return size * segments.spread(self.segment_parts / segments.sum(size))

    @cached_property
    def fixed_in(self) -> sparse.csc_array:
        """(offers × links, cells)"""
        return self.fixed.T

    def link_duals(self, duals: Duals) -> Floats:
        """y: over an offer's links, they add up to its rule charges."""
        menu = self.menu
        short = menu.charges(duals.rules)[:-1] - menu.by_product(duals.links)
        return duals.links + duals.portion * short.take(menu.link_product, axis=1)

    def first_multipliers(self, duals: Duals) -> Multipliers:
        """With those that the cells and bands kept from their last pass."""
        return Multipliers(duals, self.cells.hurdle, self.cells.pivot, self.level)

    def constants(self, y: Floats, at: Multipliers) -> tuple[Floats, Floats]:
        """Each corner's value with no open entry taken, and what it charges for a unit of W."""
        nu = (self.mid_pull * (at.hurdle - at.pivot))[:, None]
        cost = self.pull * at.pivot[:, None] + nu
        whole = (at.pivot - at.level[self.cells.band])[:, None] * self.whole_pull(at)
        paid = self.fixed @ y.ravel()
        return self.pull * self.earned - cost * self.base + nu * self.w + whole - paid, cost

    def whole_pull(self, at: Multipliers) -> Floats:
        """(ends, 3, cells): W^σ at each corner, erring on the side that keeps the bound valid."""
        rewarded = at.pivot > at.level[self.cells.band]
        return np.where(rewarded[:, None], self._whole[1], self._whole[0])

    def band_values(self, block_values: Floats, level: Floats) -> Floats:
        own = self.band_constant + self.band_slope * level
        return own + self.cells.band_blocks.sum(block_values)

    def constant(self, duals: Duals) -> float:
        return float(duals.rules @ self.menu.limit) - (self.target if self.mixture else 0.0)
