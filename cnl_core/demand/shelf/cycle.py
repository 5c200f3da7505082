"""From one delivery to the next, in steps. As products run out, others are chosen more."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cnl_core.arrays import Floats, Ints, Mask
from cnl_core.demand.shelf.crowd import Crowd, Places
from cnl_core.demand.shelf.stock import in_stock, served

_STEPS = 12  # from one delivery to the next, where all products have the same
_TIMES = np.array([1, 2, 3, 4, 6, 8])  # that a product may be filled within the longest interval


@dataclass(frozen=True, eq=False)
class Cycle:
    """It covers the longest interval, in which the other products are filled several times."""

    places: Places
    refills: Floats  # by product, in a period
    steps: Ints  # by product: from one of its refills to the next
    length: int  # in steps, which each product's divide

    @classmethod
    def of(cls, places: Places, refills: Floats) -> Cycle:
        ratio = refills / refills.min()
        times = _TIMES[np.abs(np.log(ratio[:, None] / _TIMES)).argmin(axis=1)]
        length = _STEPS * (1 if times.max() == 1 else 2 if times.max() <= 3 else 4)
        return cls(places, refills, length // times, length)

    @property
    def is_even(self) -> bool:
        """Whether all products are filled together."""
        return bool(self.steps.min() == self.length)

    def only(self, products: Ints) -> Cycle:
        places = self.places.only(products)
        return Cycle(places, self.refills[products], self.steps[products], self.length)

    def run(
        self, capacity: Floats, reach: Floats, carried: Mask, utility: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """A `Flow`'s wanted, served and chosen. `reach` and `utility` have an axis of segments."""
        crowd, steps = Crowd(self.places, utility), self.steps
        each_step = reach / self.refills / steps
        chances = crowd.chances(carried.astype(float))
        so_far, wanted, sold = np.zeros((3, *carried.shape))
        while_there = np.zeros(chances.shape)
        for step in range(self.length):
            so_far *= step % steps > 0
            there = in_stock(so_far + (each_step * chances).sum(axis=-2) / 2, capacity)
            chances = crowd.chances(there * carried)
            so_far += (each_step * chances).sum(axis=-2)
            wanted += (reach * chances).sum(axis=-2) / self.length
            if (ends := (step + 1) % steps == 0).any():
                sold += ends * so_far * served(so_far, capacity) * steps / self.length
            while_there += (there[..., None, :] + 1e-9) * chances
        share = np.minimum(np.divide(sold * self.refills, wanted, out=sold, where=wanted > 0), 1)
        # Segments share a product's sales as they chose it while it was there.
        units = np.maximum((reach * while_there).sum(axis=-2), 1e-300)
        return wanted, share, while_there * (wanted * share * carried / units)[..., None, :]
