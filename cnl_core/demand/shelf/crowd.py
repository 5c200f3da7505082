"""The cross-nested logit when each product is on the shelf only by chance."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy

import numpy as np

from cnl_core.arrays import Floats, Ints, Runs, finite_or_zero, sum_by
from cnl_core.catalogue import Walls
from cnl_core.demand.logit import Logit

_FAINTEST = -200.0  # the log of a weight against its nest's largest, whose cube is still a float
_NOISE = 1e-7  # of a sum from which a large part was taken away again


class Places:
    """A *place* is a nest in one aisle. A *link* joins a product to one, as a membership does."""

    @np.errstate(divide="ignore")
    def __init__(self, logits: Sequence[Logit], walls: Walls) -> None:
        self.logit, nesting = logits[0], logits[0].nesting
        self.product, self.product_aisle, self.aisles = nesting.product, walls.aisle, len(walls)
        self.products, self._exponent = self.logit.products, self.logit.exponent
        self._log_allocation = np.log(nesting.allocation)
        nests = len(nesting.names)
        keys, self.of_link = np.unique(
            walls.aisle[nesting.product] * nests + nesting.nest, return_inverse=True
        )
        self.aisle, nest = np.divmod(keys, nests)
        self.sigma, self.leaving = nesting.dissimilarity[nest], nesting.no_purchase_weight[nest]
        self._sort_links()
        everywhere = (nesting.no_purchase_weight**nesting.dissimilarity).sum()
        elsewhere = np.maximum(everywhere - self.by_aisle(self.leaving**self.sigma), 0)
        # (segments, aisles): the pull of leaving, with that of nests that have no product here.
        self.outside = np.array([logit.outside for logit in logits])[:, None] + elsewhere

    def _sort_links(self) -> None:
        self._order = np.argsort(self.of_link, kind="stable")
        self._runs = Runs.of(self.of_link, len(self.sigma))

    def only(self, products: Ints) -> Places:
        """The same places, for a `Crowd` before just these products."""
        few, links = copy(self), self.products.positions(products)
        few.products = Runs(self.products.lengths[products])
        few.product, few.product_aisle = few.products.labels, self.product_aisle[products]
        few._exponent, few._log_allocation = self._exponent[links], self._log_allocation[links]
        few.of_link = self.of_link[links]
        few._sort_links()
        return few

    def total(self, by_link: Floats) -> Floats:
        return self._runs.sum(by_link[..., self._order])

    def by_aisle(self, by_place: Floats) -> Floats:
        return sum_by(self.aisle, by_place, self.aisles)

    @np.errstate(divide="ignore")
    def scaled(self, utility: Floats) -> tuple[Floats, Floats, Floats]:
        """The weights of links and of leaving, in multiples of each place's scale, and its log."""
        logs = self._exponent * (self._log_allocation + utility[..., self.product])
        log_leaving = np.log(self.leaving)
        shift = finite_or_zero(np.maximum(self._runs.max(logs[..., self._order]), log_leaving))
        weight = np.exp(np.maximum(logs - shift[..., self.of_link], _FAINTEST))
        return weight, np.exp(log_leaving - shift), shift


class Crowd:
    """Shoppers before products of these utilities, which are (..., segments, products)."""

    def __init__(self, places: Places, utility: Floats) -> None:
        self.places, self.wanted = places, utility > -np.inf
        self.weight, self.leaving, shift = places.scaled(utility)
        self.scale = np.exp(places.sigma * shift)

    def chances(self, there: Floats) -> Floats:
        """The chance of choosing each product while it is there, if each other is by this chance.

        The weight of its rivals in a nest is a sum of independent terms. Two values with the same
        first three moments stand for that sum, which is exact for one rival.
        """
        places, weight, link = self.places, self.weight, self.places.of_link
        present = there[..., None, places.product]
        spread = weight**2 * present * (1 - present)
        own = np.stack([weight * present, spread, spread * weight * (1 - 2 * present)])
        totals = places.total(own)
        rest, chance = _two_values(totals[..., link] - own, weight)
        rest += self.leaving[..., link]
        sigma, scale = places.sigma[link], self.scale[..., link]
        whole = rest + weight
        with_it = chance * whole**sigma
        bought = scale * weight * (with_it / whole).sum(axis=0)
        growth = scale * (with_it - chance * rest**sigma).sum(axis=0)
        pull = places.total(present * bought)
        if places.leaving.any():
            rest, chance = _two_values(totals, self.leaving)
            whole = np.maximum(rest + self.leaving, 1e-300)
            pull += self.scale * self.leaving * (chance * whole ** (places.sigma - 1)).sum(axis=0)
        by_product = places.products.sum
        everything = (places.outside + places.by_aisle(pull))[..., places.product_aisle]
        return self.wanted * by_product(bought) / (everything + by_product((1 - present) * growth))


def _two_values(cumulants: Floats, beside: Floats) -> tuple[Floats, Floats]:
    """Gauss's two-point rule for a sum of weights: the values, and the chance of each."""
    mean, variance, third = cumulants
    noise = _NOISE * (mean + beside)
    variance = np.maximum(variance, 0) + noise**2 + 1e-300
    lean = third / (2 * variance)
    reach = np.sqrt(variance + lean**2)
    upper = (1 - lean / reach) / 2
    points = np.stack([mean + lean - reach, mean + lean + reach])
    return np.maximum(points - 2 * noise, 0), np.stack([1 - upper, upper])
