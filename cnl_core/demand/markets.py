"""The groups of shoppers that the solver sees: each segment in each aisle."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np

from cnl_core.arrays import Floats, Ints
from cnl_core.catalogue import Segments, Walls


@dataclass(frozen=True, eq=False)
class Markets:
    """Market number t × aisles + k is segment t in aisle k."""

    segments: Segments
    walls: Walls
    aisle_share: Floats  # (segments, aisles): how each segment's shoppers divide
    appetite: Floats  # (segments,): what one of its buyers takes, against the average buyer

    @classmethod
    def of(cls, segments: Segments, walls: Walls) -> Markets:
        count = len(segments.share)
        return cls(segments, walls, np.full((count, len(walls)), 1 / len(walls)), np.ones(count))

    @property
    def names(self) -> list[str]:
        segments = (
            self.segments.names.names
            if len(self.segments.share) > 1 or len(self.walls) == 1
            else [""]
        )
        return [
            ": ".join(filter(None, pair)) for pair in itertools.product(segments, self.walls.aisles)
        ]

    @property
    def shoppers(self) -> Floats:
        """Each market's share of all shoppers."""
        return (self.segments.share[:, None] * self.aisle_share).ravel()

    @property
    def takings(self) -> Floats:
        """The same, with each shopper counted by appetite. This is the solver's share."""
        return self.shoppers * self.each(self.appetite)

    @property
    def reach(self) -> Floats:
        """(segments, products): the takings of the market in which the product is sold."""
        return self.takings.reshape(self.aisle_share.shape)[:, self.walls.aisle]

    def each(self, by_segment: Floats) -> Floats:
        return np.repeat(by_segment, len(self.walls), axis=0)

    def within_walls(self, by_segment: Floats, product: Ints, elsewhere: float) -> Floats:
        """A row for each market, with `elsewhere` in the columns of other aisles' products."""
        inside = np.tile(self.walls.inside[:, product], (len(by_segment), 1))
        return np.where(inside, self.each(by_segment), elsewhere)

    def by_segment(self, by_market: Floats) -> Floats:
        """Figures per shopper of a market, to figures per shopper of a segment."""
        return np.einsum(
            "tk,tki->ti", self.aisle_share, by_market.reshape(*self.aisle_share.shape, -1)
        )
