"""The Lagrangian bound over a set of cells. docs/method.md derives it.

Arrays run over (ends of a band, corners of a cell, options, entries), less the axes not needed.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cnl_core.arrays import Floats, Runs, finite_or_zero, sum_by
from cnl_core.solver.bounds.cells import Cells
from cnl_core.solver.bounds.multipliers import Duals

_WIDEST_TRIANGLE = 2.0  # in log W; a wider cell gets a constant bound
_WIDEST_BAND = 200  # in log D; over a wider band, D is as good as able to vanish
_WIDEST_LINEAR = 300  # in log W: a nest of σ = 1 needs no triangle, only ends that are floats
BARRED = -1e300  # the worth of an option that is not allowed; -inf would make 0 · inf
NEGLIGIBLE_LOG = -40  # a share below e to this is lost in rounding, and slow to compute


@dataclass(frozen=True)
class Corners:
    """The cells' best responses to one set of multipliers."""

    value: Floats  # (ends, 3, cells)
    weight: Floats  # (ends, 3, cells): W / u of the response
    taken: NDArray[Any]  # (ends, 3, options - 1, open entries): how much of each offer it takes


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
        barred = np.where(cells.allowed.take(self.open_entry, axis=1), 0.0, BARRED)
        self.leaving = barred[-1]
        self.worth = self.open.spread(self.pull)[:, :, None] * (self.weight * self.payoff)
        self.worth += barred[:-1]
        # The open entries that may still be left out, in runs that must go together.
        self.tied = np.flatnonzero(self.leaving == 0) if menu.has_ties else np.zeros(0, np.intp)
        self.ties = cells.ties(self.open_entry[self.tied])

    def _by_cell(self, fixed_values: Floats) -> Floats:
        return sum_by(self.fixed_cell, fixed_values, len(self.cells.nest))

    def link_duals(self, duals: Duals) -> Floats:
        """y: over an offer's links, they add up to its rule charges."""
        menu = self.menu
        short = menu.charges(duals.rules)[:-1] - menu.by_product(duals.links)
        return duals.links + duals.portion * short.take(menu.link_product, axis=1)

    def charged(self, duals: Duals) -> tuple[Floats, Floats]:
        """What each open entry's offers are worth net of y, and what each cell's fixed ones pay."""
        y = self.link_duals(duals)
        fixed_charges = self._by_cell(y.ravel()[self.fixed_slot])
        return self.worth - y.take(self.open_link, axis=1), fixed_charges

    def margins(
        self, charged: tuple[Floats, Floats], hurdle: Floats, level: Floats
    ) -> tuple[Floats, Floats]:
        """Each corner's value with no open entry taken, and what each open offer would add."""
        level = level[self.cells.band]
        nu = (self.mid_pull * (hurdle - level))[:, None]
        cost = self.pull * level + nu
        constant = self.pull * self.earned - cost * self.base + nu * self.w - charged[1]
        margin = self.open.spread(cost)[:, :, None] * self.weight
        return constant, np.subtract(charged[0], margin, out=margin)

    def evened(self, margin: Floats) -> Floats:
        """Pass worth between tied entries until their best offers add the same.

        The transfers cancel in any plan that keeps the ties, and the entries then choose as one.
        """
        if len(self.tied):
            top = margin.max(axis=2)
            margin += (self._tie_means(top) - top)[:, :, None]
        return margin

    def _tie_means(self, values: Floats) -> Floats:
        if not len(self.tied):
            return values
        means = self.ties.sum(values.take(self.tied, axis=-1)) / self.ties.lengths
        values = values.copy()
        values[..., self.tied] = self.ties.spread(means)
        return values

    def best(self, margin: Floats) -> Floats:
        top = margin[:, :, 0] if self.menu.out == 1 else margin.max(axis=2)
        return np.maximum(top, self.leaving)

    def corners(
        self, charged: tuple[Floats, Floats], hurdle: Floats, level: Floats, softness: float = 0
    ) -> Corners:
        """With softness, each maximum over options is smoothed upwards over that width."""
        constant, margin = self.margins(charged, hurdle, level)
        taken: NDArray[Any]
        if self.menu.out == 1:
            margin = margin[:, :, 0]
            if softness:
                # In or out: a ramp with the logistic's middle slope, which is quicker than it.
                taken = np.clip(margin * (0.25 / softness) + 0.5, 0, 1)
                margin += 2 * softness * (1 - taken)
            else:
                taken = margin > 0
            best, weight, taken = margin * taken, taken * self.weight[0], taken[:, :, None]
        else:
            top = margin.max(axis=2)
            if softness:
                # First the price, given that the product is carried, then whether it is.
                margin -= top[:, :, None]
                margin *= 1 / softness
                taken = np.exp(np.maximum(margin, NEGLIGIBLE_LOG, out=margin), out=margin)
                total = taken.sum(axis=2)
                top = self._tie_means(top + softness * np.log(total))
                carried = np.clip((top - self.leaving) * (0.25 / softness) + 0.5, 0, 1)
                best = (top + 2 * softness * (1 - carried)) * carried
                taken *= (carried / total)[:, :, None]
                weight = np.einsum("ecoi,oi->eci", taken, self.weight)
            else:
                taken = margin == top[:, :, None]
                best = np.maximum(self._tie_means(top), self.leaving)
                taken &= (best > self.leaving)[:, :, None]
                weight = (taken * self.weight).max(axis=2)
        return Corners(constant + self.open.sum(best), self.base + self.open.sum(weight), taken)

    def band_values(self, block_values: Floats, level: Floats) -> Floats:
        own = self.band_constant + self.band_slope * level
        return own + self.cells.band_blocks.sum(block_values)

    def constant(self, duals: Duals) -> float:
        return float(duals.rules @ self.menu.limit) - (self.target if self.mixture else 0.0)
