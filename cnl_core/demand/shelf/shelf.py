"""What a plan sells when its shelf is filled at each delivery, and empties until the next."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cnl_core.arrays import Floats, Ints, Mask
from cnl_core.catalogue import Offers, Shelving
from cnl_core.demand.shelf.crowd import Places
from cnl_core.demand.shelf.cycle import Cycle
from cnl_core.demand.shelf.stock import capacity_for, demand_behind
from cnl_core.demand.weighing import Demand

_LONGEST_SUPPLY = 9999.0  # days, for what does not sell
_LINKS_AT_ONCE = 8_000  # of the changes that are run together, so that they stay in the cache
_CHANGES_AT_ONCE = 32  # each product that one adds must be followed in all of them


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
    def _cycle(self) -> Cycle:
        return Cycle.of(self.places, self.refills)

    def days_of_supply(self, wanted: Floats) -> Floats:
        """By offer: how long a full shelf lasts, at this demand in a period."""
        settings = self.demand.settings
        assert settings.period_days is not None
        days = self.capacity * settings.period_days * settings.store_count / np.fmax(wanted, 1e-30)
        return np.minimum(days, _LONGEST_SUPPLY)

    def flow(self, plan: Mask, carried_only: bool = False) -> Flow:
        """`plan` is (..., offers), so that many are valued at once.

        With `carried_only`, a product that none of them carries is not followed, and gets zeros.
        """
        numbers = self.offers.by_product.sum(plan * np.arange(1.0, plan.shape[-1] + 1))
        offer, carried = (
            np.where(numbers > 0, numbers.astype(np.intp) - 1, self.listed),
            numbers > 0,
        )
        products = np.flatnonzero(carried.reshape(-1, len(self.listed)).any(axis=0))
        if not (carried_only and len(products)):
            return self.flow_at(offer, carried, self.utility[offer].swapaxes(-1, -2))
        followed = self._run(
            self._cycle.only(products), offer[..., products], carried[..., products]
        )
        parts = [np.zeros((*part.shape[:-1], len(self.listed))) for part in followed]
        for whole, part in zip(parts, followed, strict=True):
            whole[..., products] = part
        return Flow(offer, carried, *parts)

    def _run(self, cycle: Cycle, offer: Ints, carried: Mask) -> tuple[Floats, Floats, Floats]:
        reach, utility = (x[offer].swapaxes(-1, -2) for x in (self.reach.T, self.utility))
        return cycle.run(self.capacity[offer], reach, carried, utility)

    def flow_at(self, offer: Ints, carried: Mask, utility: Floats) -> Flow:
        reach = self.reach.T[offer].swapaxes(-1, -2)
        return Flow(offer, carried, *self._cycle.run(self.capacity[offer], reach, carried, utility))

    def gains(self, plan: Mask, changes: Ints, payoff: Floats) -> Floats:
        """Per shopper, if each of these offers alone is put in the plan, or taken out of it."""
        product, aisle = self.offers.product, self.places.product_aisle[self.offers.product]
        gains = np.zeros(len(changes))
        for one in np.unique(aisle[changes]):
            own, places = (
                np.flatnonzero(plan & (aisle == one)),
                np.flatnonzero(aisle[changes] == one),
            )
            links = self.places.products.lengths[product[own]].sum() * len(self.reach)
            size = np.clip(_LINKS_AT_ONCE // (links + 1), 8, _CHANGES_AT_ONCE)
            for batch in np.array_split(places, -(-len(places) // size)):
                gains[batch] = self._gains(own, changes[batch], payoff)
        return gains

    def _gains(self, own: Ints, changes: Ints, payoff: Floats) -> Floats:
        """Only the products that are carried or changed are followed. The last row is the plan."""
        product = self.offers.product
        products = np.union1d(product[own], product[changes])
        offer = np.tile(self.listed[products], (len(changes) + 1, 1))
        carried = np.zeros(offer.shape, bool)
        column = np.searchsorted(products, product[own])
        offer[:, column], carried[:, column] = own, True
        changed = np.arange(len(changes)), np.searchsorted(products, product[changes])
        offer[changed], carried[changed] = changes, ~np.isin(changes, own)
        chosen = self._run(self._cycle.only(products), offer, carried)[2]
        bought = (self.demand.markets.reach[:, products] * chosen).sum(axis=-2)
        values = (bought * payoff[offer]).sum(axis=-1)
        return values[:-1] - values[-1]

    def steady_demand(self, flow: Flow) -> Floats:
        """The demand that would sell as much if it came evenly.

        It does not where rivals are filled at other times, and so less of it is served.
        """
        if self._cycle.is_even:
            return flow.wanted
        each = flow.wanted / self.refills
        return self.refills * demand_behind(each * flow.served, self.capacity[flow.offer], each)

    def useful_capacity(self, flow: Flow) -> Floats:
        """By offer: the capacity that would serve as much if this plan's demand came evenly."""
        if self._cycle.is_even:
            return self.capacity
        useful = capacity_for(flow.wanted / self.refills, flow.served) / self.capacity[flow.offer]
        short = (flow.served < 1 - 1e-12) & (flow.wanted > 0)
        return self.capacity * np.where(short, useful, 1)[self.offers.product]

    def earned(self, flow: Flow, payoff: Floats) -> Floats:
        """Per shopper, by each plan. `payoff` is by offer, for one buyer."""
        return ((self.demand.markets.reach * flow.chosen).sum(axis=-2) * payoff[flow.offer]).sum(-1)
