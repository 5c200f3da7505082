"""What each offer would sell, and take from others, if it were the one change to a plan."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from cnl_core.arrays import Floats, Runs, finite_or_zero
from cnl_core.demand.shelf.shelf import Shelf


class Rivals:
    """The plan without each offer's own product. Arrays have a row for each segment."""

    def __init__(self, shelf: Shelf, plan_utility: Floats) -> None:
        self.shelf, places = shelf, shelf.places
        logit, product = places.logit, shelf.offers.product
        self.link = logit.products.positions(product)  # each offer's links, one after another
        self.by_offer = Runs(logit.products.lengths[product])
        weight, leaving, shift = places.scaled(plan_utility)
        self.weight = weight * (plan_utility > -np.inf)[:, places.product]
        self.total = places.total(self.weight) + leaving
        self.rest = np.maximum(self.total[:, places.of_link] - self.weight, 0)
        self.log_rest = (np.log(self.rest) + shift[:, places.of_link])[:, self.link]
        self.pull = np.exp(places.sigma * (np.log(self.total) + shift))
        self.elsewhere = np.maximum(
            self.beyond(self.pull) + places.outside[:, places.product_aisle[product]], 0
        )

    def beyond(self, by_place: Floats) -> Floats:
        """By offer: the sum over the places of its aisle that it is not in."""
        places = self.shelf.places
        own = places.logit.products.sum(by_place[:, places.of_link])
        others = places.by_aisle(by_place)[:, places.product_aisle] - own
        return others[:, self.shelf.offers.product]

    def joined(self, utility: Floats) -> tuple[Floats, Floats, Floats]:
        """Once it is in: each link's part of its nest and that nest's pull, and each offer's D."""
        logit, link = self.shelf.places.logit, self.link
        log_weight = logit.exponent[link] * (
            np.log(logit.nesting.allocation[link]) + self.by_offer.spread(utility)
        )
        log_total = np.logaddexp(self.log_rest, log_weight)
        pull = np.exp(logit.sigma[link] * log_total)
        part = np.exp(log_weight - finite_or_zero(log_total))
        return part, pull, self.elsewhere + self.by_offer.sum(pull)

    def units(self, utility: Floats) -> tuple[Floats, Floats]:
        """By offer: its units a period at these utilities, and d log(units) / d utility."""
        logit, by_offer = self.shelf.places.logit, self.by_offer
        sigma, exponent = logit.sigma[self.link], logit.exponent[self.link]
        part, pull, everything = self.joined(utility)
        bought = pull * part / by_offer.spread(everything)
        share = by_offer.sum(bought)
        rise = by_offer.sum(bought * exponent * (1 + (sigma - 1) * part))
        rise -= share * by_offer.sum(bought * exponent * sigma)
        reach = self.shelf.reach
        units = (reach * share).sum(axis=0)
        return units, (reach * rise).sum(axis=0) / units


class Diversions:
    """Where the shoppers of each offer come from, at these utilities."""

    def __init__(self, rivals: Rivals, utility: Floats) -> None:
        self.rivals, self.utility = rivals, utility

    @cached_property
    def _falls(self) -> tuple[Floats, Floats]:
        """For each choice that an offer wins: how far the others' share falls, for a unit of pull
        in the nests that it is not in, and in each that it is.
        """
        rivals, by_offer, shelf = self.rivals, self.rivals.by_offer, self.rivals.shelf
        part, pull, with_it = rivals.joined(self.utility)
        before = np.exp(shelf.places.logit.sigma[rivals.link] * rivals.log_rest)
        without = rivals.elsewhere + by_offer.sum(before)
        reach = shelf.demand.markets.reach[:, shelf.offers.product]
        won = (reach * by_offer.sum(pull * part) / with_it).sum(axis=0)
        each = np.where(won > 1e-12, reach / won, 0.0)
        within = before * by_offer.spread(each / without)
        within -= pull * (1 - part) * by_offer.spread(each / with_it)
        return each * (1 / without - 1 / with_it), within

    @np.errstate(all="ignore")
    def taken(self, worth: Floats) -> Floats:
        """By offer: what the plan's other products lose for each choice that it wins.

        `worth` is that of one choice of each product.
        """
        rivals, places = self.rivals, self.rivals.shelf.places
        own = rivals.weight * worth[places.product]
        total = places.total(own)
        beyond = rivals.beyond(np.nan_to_num(rivals.pull * total / rivals.total))
        has_rivals = rivals.rest > 1e-9 * rivals.weight
        mean = np.where(has_rivals, (total[:, places.of_link] - own) / rivals.rest, 0)
        apart, within = self._falls
        return (apart * beyond + rivals.by_offer.sum(within * mean[:, rivals.link])).sum(axis=0)
