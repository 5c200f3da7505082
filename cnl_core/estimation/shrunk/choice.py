"""The cross-nested logit, written as a change from each market's usual sales.

With A a product's usual sales, z the share of them that comes through nest n, and x the change in
its utility, the nest usually sells B = Σ z A, and now weighs W = Σ z A exp(x / σ) over the products
on sale. The product's sales are then in proportion to A Σ z exp(x / σ) (W / B)^(σ − 1). So tastes
move A alone, and only what prices and absences do can speak for a nest.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from cnl_core.arrays import Floats, Ints, Mask
from cnl_core.estimation.shrunk.frame import Tally

_TINY = 1e-100
_STEEPEST = 60.0
_NEWCOMER = 0.1  # a new product's part in the usual sales, so that a new nest has some


@dataclass(frozen=True, eq=False)
class Links:
    """The memberships that can matter. A *pocket* is the part of a nest within one aisle."""

    product: Ints
    pocket: Ints
    nest: Ints  # by pocket
    aisle: Ints  # by product

    @cached_property
    def by_product(self) -> Tally:
        return Tally(self.product, len(self.aisle))

    @cached_property
    def by_pocket(self) -> Tally:
        return Tally(self.pocket, len(self.nest))

    @cached_property
    def by_aisle(self) -> Tally:
        return Tally(self.aisle)


@dataclass(frozen=True, eq=False)
class Nests:
    share: Floats  # z, by link. The rest of a product's sales follow the plain logit.
    dissimilarity: Floats  # by pocket


class Choice:
    """`ratio` is each product's sales over its usual, before the market's total responds."""

    def __init__(
        self,
        links: Links,
        nests: Nests | None,
        usual: Floats,
        change: Floats,
        on_sale: Mask,
        known: Mask | None = None,
    ) -> None:
        """Products that are not `known` in a market come on top of its usual sales."""
        self.base = usual if known is None else usual * np.where(known, 1, _NEWCOMER)
        self.links, self.nests, self.usual, self.change = links, nests, usual, change
        self.plain = np.exp(np.clip(change, -_STEEPEST, _STEEPEST)) * on_sale
        self.ratio = self.plain
        if nests is None:
            return
        product, pocket, sigma = links.product, links.pocket, nests.dissimilarity
        self.matrix = sparse.csr_array((nests.share, (pocket, product)), (len(sigma), len(usual)))
        self.steep = change[product] / sigma[pocket, None]
        raised = np.exp(np.clip(self.steep, -_STEEPEST, _STEEPEST))
        raised *= on_sale[product]
        raised *= nests.share[:, None]
        self.weight = raised * usual[product]
        self.before = self.matrix @ self.base + _TINY
        self.after = links.by_pocket.down(self.weight) + _TINY
        self.growth = np.log(self.after / self.before)
        raised *= np.exp((sigma[:, None] - 1) * self.growth)[pocket]
        self.flow = raised
        self.loose = np.maximum(1 - links.by_product(nests.share), 0)[:, None]
        self.ratio = links.by_product.down(self.flow) + self.loose * self.plain

    def slopes(self, surprise: Floats) -> tuple[Floats, Floats, Nests | None]:
        """Of Σ surprise × log(usual × ratio): in log usual, in the change, and in z and σ."""
        links, nests = self.links, self.nests
        if nests is None:
            return surprise, surprise, None
        pocket, sigma = links.pocket, nests.dissimilarity
        each = surprise / (self.ratio + _TINY)
        direct = each[links.product] * self.flow
        entered = links.by_pocket.down(direct)
        pull = (sigma[:, None] - 1) * entered
        crowding, thinning = (pull / self.after)[pocket] * self.weight, pull / self.before
        direct += crowding
        loose = each * self.plain
        usual = surprise + links.by_product.down(crowding) - self.matrix.T @ thinning * self.usual
        change = links.by_product.down(direct / sigma[pocket, None]) + self.loose * loose
        share = direct.sum(axis=1) / nests.share - loose.sum(axis=1)[links.product]
        share -= np.einsum("em,em->e", thinning[pocket], self.usual[links.product])
        steepening = links.by_pocket(np.einsum("em,em->e", direct, self.steep)) / sigma
        return usual, change, Nests(share, np.einsum("nm,nm->n", entered, self.growth) - steepening)
