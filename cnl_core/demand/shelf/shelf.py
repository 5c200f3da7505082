"""What a plan sells when its shelf is filled at each delivery, and empties until the next."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cnl_core.arrays import Floats, Ints, Mask
from cnl_core.catalogue import Offers, Shelving
from cnl_core.demand.shelf.crowd import Crowd, Places
from cnl_core.demand.shelf.stock import capacity_for, demand_behind, in_stock, served
from cnl_core.demand.weighing import Demand

_LONGEST_SUPPLY = 9999.0  # days, for what does not sell
_STEPS = 12  # from one delivery to the next, where all products have the same
_TIMES = np.array([1, 2, 3, 4, 6, 8])  # that a product may be filled within the longest interval


@dataclass(frozen=True, eq=False)
class Flow:
    """Arrays are (..., products). One that is not carried is as if it were added alone."""

    offer: Ints  # the plan's, or else the listed one
    carried: Mask
    wanted: Floats  # the units a period that it would sell if it alone never ran out
    served: Floats  # the share of them that it does sell
    chosen: Floats  # (..., segments, products): the share of its aisle's shoppers who buy it

    @property
    def sold(self) -> Floats:
        return self.wanted * self.served * self.carried


@dataclass(frozen=True, eq=False)
class Shelf:
    shelving: Shelving
    demand: Demand
    offers: Offers  # at every price and number of facings, with their weights while in stock
    listed: Ints  # each product's offer at its listed price, with today's facings or the fewest
    volume: Floats  # by offer: the units a period if every shopper chose it
    refills: Floats  # by product: how often a shelf is filled in a period, in all stores together
    facings_known: Mask  # by product: whether today's were given, and not assumed
    topped_up: Mask  # by product: whether it sells more today than its deliveries could bring

    @cached_property
    def places(self) -> Places:
        return Places(self.demand.logits, self.demand.markets.walls)

    @cached_property
    def capacity(self) -> Floats:
        """By offer: the units that a full shelf holds."""
        return self.offers.amounts["facings"] * self.shelving.units_per_facing[self.offers.product]

    @cached_property
    def reach(self) -> Floats:
        """(segments, offers): the units a period if every shopper of the market chose it."""
        return self.demand.markets.reach[:, self.offers.product] * self.volume

    @cached_property
    def utility(self) -> Floats:
        """(offers, segments), while in stock."""
        with np.errstate(divide="ignore"):
            return np.log(self.offers.weight.T)

    @cached_property
    def _steps(self) -> Ints:
        """By product: the steps from one of its refills to the next, which divide the longest."""
        ratio = self.refills / self.refills.min()
        times = _TIMES[np.abs(np.log(ratio[:, None] / _TIMES)).argmin(axis=1)]
        return _STEPS * (1 if times.max() == 1 else 2 if times.max() <= 3 else 4) // times

    def days_of_supply(self, wanted: Floats) -> Floats:
        """By offer: how long a full shelf lasts, at this demand in a period."""
        settings = self.demand.settings
        assert settings.period_days is not None
        days = self.capacity * settings.period_days * settings.store_count / np.fmax(wanted, 1e-30)
        return np.minimum(days, _LONGEST_SUPPLY)

    def flow(self, plan: Mask) -> Flow:
        """`plan` is (..., offers), so that many are valued at once."""
        numbers = self.offers.by_product.sum(plan * np.arange(1.0, plan.shape[-1] + 1))
        offer = np.where(numbers > 0, numbers.astype(np.intp) - 1, self.listed)
        return self.flow_at(offer, numbers > 0, self.utility[offer].swapaxes(-1, -2))

    def flow_at(self, offer: Ints, carried: Mask, utility: Floats) -> Flow:
        """Steps through the time between deliveries. As products run out, others are chosen more.

        It covers the longest interval, in which the other products are filled several times.
        """
        crowd, capacity, steps = Crowd(self.places, utility), self.capacity[offer], self._steps
        reach = self.reach.T[offer].swapaxes(-1, -2)
        each_step = reach / self.refills / steps
        chances = crowd.chances(carried.astype(float))
        so_far, wanted, sold = np.zeros((3, *offer.shape))
        while_there = np.zeros(chances.shape)
        for step in range(steps.max()):
            so_far *= step % steps > 0
            there = in_stock(so_far + (each_step * chances).sum(axis=-2) / 2, capacity)
            chances = crowd.chances(there * carried)
            so_far += (each_step * chances).sum(axis=-2)
            wanted += (reach * chances).sum(axis=-2) / steps.max()
            if (ends := (step + 1) % steps == 0).any():
                sold += ends * so_far * served(so_far, capacity) * steps / steps.max()
            while_there += (there[..., None, :] + 1e-9) * chances
        share = np.minimum(np.divide(sold * self.refills, wanted, out=sold, where=wanted > 0), 1)
        # Segments share a product's sales as they chose it while it was there.
        units = np.maximum((reach * while_there).sum(axis=-2), 1e-300)
        chosen = while_there * (wanted * share * carried / units)[..., None, :]
        return Flow(offer, carried, wanted, share, chosen)

    def steady_demand(self, flow: Flow) -> Floats:
        """The demand that would sell as much if it came evenly.

        It does not where rivals are filled at other times, and so less of it is served.
        """
        if self._steps.min() == self._steps.max():
            return flow.wanted
        each = flow.wanted / self.refills
        return self.refills * demand_behind(each * flow.served, self.capacity[flow.offer], each)

    def useful_capacity(self, flow: Flow) -> Floats:
        """By offer: the capacity that would serve as much if this plan's demand came evenly."""
        if self._steps.min() == self._steps.max():
            return self.capacity
        useful = capacity_for(flow.wanted / self.refills, flow.served) / self.capacity[flow.offer]
        short = (flow.served < 1 - 1e-12) & (flow.wanted > 0)
        return self.capacity * np.where(short, useful, 1)[self.offers.product]

    def earned(self, flow: Flow, payoff: Floats) -> Floats:
        """Per shopper, by each plan. `payoff` is by offer, for one buyer."""
        return ((self.demand.markets.reach * flow.chosen).sum(axis=-2) * payoff[flow.offer]).sum(-1)
