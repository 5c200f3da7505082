"""The exact effect of changing one product's option, for every product at once."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from cnl_core.arrays import Floats, Ints, finite_or_zero, sum_by
from cnl_core.solver.menu import Menu

_DOMINANT = 0.9  # the share of W above which taking a weight out of it loses a digit


class Moves:
    """A choice and its neighbours. Nest pulls W^σ are in multiples of the choice's own D."""

    def __init__(self, menu: Menu, choice: Ints) -> None:
        self.menu, self.choice = menu, choice
        self._weights, self._payoffs = menu.chosen_links(choice)
        self.log_totals, self.means = menu.nest_totals(self._weights, self._payoffs)
        self.log_scale = finite_or_zero(menu.log_denominator(self.log_totals))
        self._nest_scale = menu.segments.spread(self.log_scale)
        self.pulls = np.exp(menu.dissimilarity * self.log_totals - self._nest_scale)
        self.outside = np.exp(menu.log_outside - self.log_scale)
        self.segment_values = menu.segments.sum(self.pulls * self.means)
        self.value = float(menu.share @ self.segment_values)

    @cached_property
    def link_effects(self) -> tuple[Floats, Floats]:
        """The change in each link's nest, in earnings and in pull, by option."""
        menu, spread = self.menu, self.menu.nests.spread
        log_total, mean = spread(self.log_totals), spread(self.means)
        part = np.exp(self._weights - finite_or_zero(log_total))
        # W - a cancels when a is nearly all of W, so that nest is summed again without it.
        dominant = part > _DOMINANT
        part[dominant] = 0.0
        log_rest = log_total + np.log1p(-part)
        rest_mean = (mean - part * self._payoffs) / (1 - part)
        if dominant.any():
            others = menu.nest_totals(np.where(dominant, -np.inf, self._weights), self._payoffs)
            log_rest = np.where(dominant, spread(others[0]), log_rest)
            rest_mean = np.where(dominant, spread(others[1]), rest_mean)
        log_new = np.logaddexp(log_rest, menu.log_weight)
        part = np.exp(menu.log_weight - finite_or_zero(log_new))
        new_mean = rest_mean * (1 - part) + part * menu.link_payoff
        pull = np.exp(spread(menu.dissimilarity) * log_new - spread(self._nest_scale))
        old_pull = spread(self.pulls)
        return pull * new_mean - old_pull * mean, pull - old_pull

    @cached_property
    def gains(self) -> Floats:
        """The change in the objective, by option and product. -inf where the option is barred."""
        menu, stakes = self.menu, self.menu.stakes
        earned, pull = map(stakes.sum, self.link_effects)
        total = (self.outside + menu.segments.sum(self.pulls))[stakes.segment] + pull
        before = self.segment_values[stakes.segment]
        change = np.clip((before + earned) / np.maximum(total, 1e-13), -1, 1) - before
        gains = sum_by(stakes.product, menu.share[stakes.segment] * change, menu.n_products)
        gains[self.choice, np.arange(menu.n_products)] = 0.0
        return np.where(menu.allowed, np.nan_to_num(gains), -np.inf)

    def promise(self, charges: Floats) -> Floats:
        """Each gain, less the worth of the rules' room that it takes. -inf for no move at all."""
        own = self.choice, np.arange(self.menu.n_products)
        promise = self.gains - (charges - charges[own])
        promise[own] = -np.inf
        return promise

    def pair_gains(self, options: Ints, products: Ints, first: Ints, second: Ints) -> Floats:
        """The gain of making two of the listed moves together. Good for ranking, not exact."""
        sums = NestSums(self, options, products)
        alone = sums.now[:, None] + sums.change
        earned, pulls = sums.effects(alone[:, first] + sums.change[:, second])
        segments = self.menu.segments
        values = segments.sum(earned) / (self.outside + segments.sum(pulls) + 1e-300)
        return np.nan_to_num(values @ self.menu.share, nan=-np.inf) - self.value


class NestSums:
    """Each nest's W and R as plain sums, to which any of some listed moves can be added."""

    now: Floats  # (W or R, nests)
    change: Floats  # (W or R, moves, nests)

    def __init__(self, moves: Moves, options: Ints, products: Ints) -> None:
        menu = moves.menu
        slot = np.full(menu.n_products, -1)
        distinct, move_slot = np.unique(products, return_inverse=True)
        slot[distinct] = np.arange(len(distinct))
        links = np.flatnonzero(slot[menu.link_product] >= 0)
        nests = menu.link_nest[links]
        heaviest = menu.nests.max(menu.log_weight.max(axis=0))
        shift = finite_or_zero(np.where(np.isfinite(moves.log_totals), moves.log_totals, heaviest))
        scaled = np.exp(np.minimum(menu.log_weight[:, links] - shift[nests], 300))

        def by_move(link_values: Floats) -> Floats:
            table = np.zeros((len(distinct), menu.out + 1, menu.n_nests))
            table[slot[menu.link_product[links]], :, nests] = link_values.T
            return table[move_slot, options] - table[move_slot, moves.choice[products]]

        self.change = np.array([by_move(scaled), by_move(scaled * menu.link_payoff[:, links])])
        total = np.exp(moves.log_totals - shift)
        self.now = np.array([total, total * moves.means])
        self._sigma = menu.dissimilarity
        self._log_unit = self._sigma * shift - menu.segments.spread(moves.log_scale)

    def effects(self, sums: Floats, nests: Ints | slice = slice(None)) -> tuple[Floats, Floats]:
        """What these nests earn and pull at these sums, in multiples of the choice's own D."""
        filled = sums[0] > 1e-12
        total = np.where(filled, sums[0], 1.0)
        pulls = np.exp(self._sigma[nests] * np.log(total) + self._log_unit[nests]) * filled
        return pulls * sums[1] / total, pulls
