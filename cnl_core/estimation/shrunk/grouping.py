"""The sheet's nests, as the starting point of what is learned about them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cnl_core.arrays import Floats, Ints
from cnl_core.catalogue import ANY_PRODUCT, NO_NEST, Nesting
from cnl_core.estimation.shrunk.choice import Links, Nests
from cnl_core.estimation.shrunk.frame import Tally

# A short range meets the assumed retention only with extreme nests, which are no place to start.
_LEAST_ASSUMED = 0.35


@dataclass(frozen=True, eq=False)
class Grouping:
    """A *family* is the nests of one attribute, or all those of a memberships table."""

    nesting: Nesting  # its `sales_share` and dissimilarities are the starting assumptions
    aisle: Ints  # by product
    strangers: int = 0  # further products, in the first aisle and in no nest

    @cached_property
    def family(self) -> Ints:
        """By nest. -1 for one that groups nothing, whose dissimilarity is held at 1."""
        prefixes = [f"{column}: " for column in self.nesting.attributes] or [""]
        longest_first = sorted(range(len(prefixes)), key=lambda k: -len(prefixes[k]))
        return np.array(
            [
                next((k for k in longest_first if name.startswith(prefixes[k])), -1)
                if name not in (ANY_PRODUCT, NO_NEST)
                else -1
                for name in self.nesting.names.names
            ]
        )

    @property
    def families(self) -> int:
        return max(len(self.nesting.attributes), 1)

    @cached_property
    def _place(self) -> Ints:
        return self.nesting.nest * (self.aisle.max() + 1) + self.aisle[self.nesting.product]

    @cached_property
    def linked(self) -> Ints:
        """The memberships in a pocket that holds some of its aisle's products, but not all."""
        members = np.bincount(self._place)[self._place]
        whole = np.bincount(self.aisle)[self.aisle[self.nesting.product]]
        grouped = self.family[self.nesting.nest] >= 0
        return np.flatnonzero(grouped & (members > 1) & (members < whole))

    @cached_property
    def links(self) -> Links:
        places, pocket = np.unique(self._place[self.linked], return_inverse=True)
        nest = np.searchsorted(self.live, places // (self.aisle.max() + 1))
        aisle = np.pad(self.aisle, (0, self.strangers))
        return Links(self.nesting.product[self.linked], pocket, nest, aisle)

    @cached_property
    def live(self) -> Ints:
        """The nests with a dissimilarity to learn."""
        return np.unique(self.nesting.nest[self.linked])

    @cached_property
    def by_family(self) -> Tally:
        """Over the live nests."""
        return Tally(self.family[self.live], self.families)

    @property
    def assumed(self) -> Floats:
        """The log dissimilarities of the live nests."""
        return np.log(np.clip(self.nesting.dissimilarity[self.live], _LEAST_ASSUMED, 1))

    def shares(self, importance: Floats) -> Floats:
        """By membership, where each family's importance is e^importance times the assumed."""
        nesting = self.nesting
        given = nesting.allocation if nesting.sales_share is None else nesting.sales_share
        share = given * np.exp(np.append(importance, 0)[self.family[nesting.nest]])
        return share / np.bincount(nesting.product, share)[nesting.product]

    def nests(self, log_dissimilarity: Floats, importance: Floats) -> Nests:
        return Nests(
            self.shares(importance)[self.linked], np.exp(log_dissimilarity)[self.links.nest]
        )

    def slopes(self, importance: Floats, nests: Nests, slope: Nests) -> tuple[Floats, Floats]:
        """From the slopes in z and σ, those in the arguments of `nests`."""
        nesting, share = self.nesting, self.shares(importance)
        pull = np.zeros(len(share))
        pull[self.linked] = slope.share * nests.share
        pull -= share * np.bincount(nesting.product, pull)[nesting.product]
        return (
            Tally(self.links.nest, len(self.live))(slope.dissimilarity * nests.dissimilarity),
            Tally(self.family[nesting.nest] + 1, self.families + 1)(pull)[1:],
        )
