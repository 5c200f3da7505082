"""The decisions still open: for each product, one of its prices or leaving it out."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cnl_core.arrays import Floats, Ints, Mask, Runs, finite_or_zero, sum_by
from cnl_core.errors import InfeasibleError
from cnl_core.solver.incidence import at_most_rows, weighed_links
from cnl_core.solver.model import Model

_PROPAGATION_ROUNDS = 20  # a longer chain of consequences is picked up by the next call


class Stakes(NamedTuple):
    """The pairs of a segment and a product that some link joins."""

    segment: Ints  # sorted
    product: Ints
    of_link: Ints

    def sum(self, link_values: Floats) -> Floats:
        return sum_by(self.of_link, link_values, len(self.product))


@dataclass(frozen=True, eq=False)
class Menu:
    """A `Model` laid out by option and product, without units.

    The last option of a product leaves it out. A *choice* is one option for each product. A *link*
    joins a product to a nest, and a *term* joins it to a rule. Every rule reads "at most".
    Products already decided are folded into each nest's base and into the rules' limits.

    Each segment has nests of its own, at least one, with links only to what it can buy.
    """

    offer: Ints  # (options, products): the model's offer, or -1
    allowed: Mask  # (options, products)
    payoff: Floats  # (options, products), in multiples of `unit`
    tie: Ints  # (products,): those with one label are all carried or all left out
    link_product: Ints
    link_nest: Ints  # sorted, and within a nest the links of one tie are adjacent
    log_weight: Floats  # (options, links)
    link_payoff: Floats  # like log_weight; a bundle's is the mean of its products in the nest
    nest_segment: Ints  # sorted
    model_nest: Ints  # each nest's number in the model
    log_base: Floats  # (nests,)
    base_payoff: Floats  # (nests,): the base's mean payoff
    log_outside: Floats  # (segments,)
    share: Floats
    dissimilarity: Floats  # (nests,)
    term_rule: Ints
    term_product: Ints
    amount: Floats  # (options, terms)
    limit: Floats  # (rules,), the tolerance included
    settled: Ints  # offers that are in for good
    leader: Ints  # for each of the model's offers, the one that stands for its bundle
    unit: float

    @property
    def n_products(self) -> int:
        return self.allowed.shape[1]

    @property
    def n_links(self) -> int:
        return len(self.link_nest)

    @property
    def n_nests(self) -> int:
        return len(self.dissimilarity)

    @property
    def n_segments(self) -> int:
        return len(self.share)

    @property
    def out(self) -> int:
        """The option that leaves a product out."""
        return self.allowed.shape[0] - 1

    @cached_property
    def nests(self) -> Runs:
        return Runs.of(self.link_nest, self.n_nests)

    @cached_property
    def segments(self) -> Runs:
        """The nests of each segment."""
        return Runs.of(self.nest_segment, self.n_segments)

    @cached_property
    def link_segment(self) -> Ints:
        return self.nests.spread(self.nest_segment)

    @cached_property
    def has_ties(self) -> bool:
        return len(np.unique(self.tie)) < self.n_products

    @cached_property
    def stakes(self) -> Stakes:
        keys = self.link_segment * self.n_products + self.link_product
        present = np.zeros(self.n_segments * self.n_products, bool)
        present[keys] = True
        segment, product = np.nonzero(present.reshape(self.n_segments, self.n_products))
        return Stakes(segment, product, (np.cumsum(present) - 1)[keys])

    @cached_property
    def best_payoff(self) -> float:
        """No shopper can bring more than this."""
        payoffs = self.link_payoff[self.allowed[:, self.link_product]]
        return float(max(payoffs.max(initial=0), self.base_payoff.max(initial=0)))

    def by_product(self, link_values: Floats) -> Floats:
        return sum_by(self.link_product, link_values, self.n_products)

    def usage(self, choice: Ints) -> Floats:
        amounts = self.amount[choice[self.term_product], np.arange(len(self.term_rule))]
        return sum_by(self.term_rule, amounts, len(self.limit))

    def mean_usage(self, mix: Floats) -> Floats:
        amounts = (self.amount * mix[:, self.term_product]).sum(axis=0)
        return sum_by(self.term_rule, amounts, len(self.limit))

    def charges(self, rule_duals: Floats) -> Floats:
        """What each option pays for the rules' room that it takes."""
        return sum_by(self.term_product, self.amount * rule_duals[self.term_rule], self.n_products)

    def fits(self, choice: Ints) -> bool:
        return bool((self.usage(choice) <= self.limit).all())

    def chosen_links(self, choices: Ints) -> tuple[Floats, Floats]:
        """Log weights and payoffs (..., links) under each choice."""
        chosen = choices[..., self.link_product] * self.n_links + np.arange(self.n_links)
        return self.log_weight.take(chosen), self.link_payoff.take(chosen)

    def nest_totals(self, log_weights: Floats, payoffs: Floats) -> tuple[Floats, Floats]:
        """log W and the mean payoff R / W of each nest."""
        shift = finite_or_zero(np.maximum(self.nests.max(log_weights), self.log_base))
        weights = np.exp(log_weights - self.nests.spread(shift))
        base = np.exp(self.log_base - shift)
        total = self.nests.sum(weights) + base
        earned = self.nests.sum(weights * payoffs) + base * self.base_payoff
        return np.log(total) + shift, earned / np.maximum(total, 1e-300)

    def log_denominator(self, log_totals: Floats) -> Floats:
        pulls = np.logaddexp.reduceat(
            self.dissimilarity * log_totals, self.segments.starts, axis=-1
        )
        return np.logaddexp(self.log_outside, pulls)

    def value_of_totals(self, log_totals: Floats, means: Floats) -> Floats:
        """The exact objective, from what `nest_totals` gives."""
        log_pulls, segments = self.dissimilarity * log_totals, self.segments
        shift = finite_or_zero(np.maximum(segments.max(log_pulls), self.log_outside))
        pulls = np.exp(log_pulls - segments.spread(shift))
        total = segments.sum(pulls) + np.exp(self.log_outside - shift)
        return segments.sum(pulls * means) / np.maximum(total, 1e-300) @ self.share

    def values(self, choices: Ints) -> Floats:
        """The exact objective of each choice."""
        return self.value_of_totals(*self.nest_totals(*self.chosen_links(choices)))

    def every_choice(self, most: int) -> Ints | None:
        """Whatever the rules say. None if there are more than `most`."""
        if np.log(self.allowed.sum(axis=0)).sum() > np.log(most):
            return None
        return np.array(list(itertools.product(*map(np.flatnonzero, self.allowed.T))), np.intp)

    def plan(self, choice: Ints) -> Mask:
        offers = self.offer[choice, np.arange(self.n_products)]
        plan = np.zeros(len(self.leader), bool)
        plan[offers[offers >= 0]] = True
        plan[self.settled] = True
        return plan[self.leader]

    def nearest_choice(self, plan: Mask) -> Ints:
        """The plan as a choice, with an allowed option wherever the plan's own is not."""
        taken = plan[self.offer] & (self.offer >= 0)
        taken[-1] = ~taken.any(axis=0)
        return (self.allowed * (1 + taken)).argmax(axis=0)

    def propagate(self, allowed: Mask) -> Mask | None:
        """Bar the options that would break a rule whatever else is chosen. None if no plan fits."""
        allowed = allowed.copy()
        for _ in range(_PROPAGATION_ROUNDS):
            if not allowed.any(axis=0).all():
                return None
            amounts = np.where(allowed[:, self.term_product], self.amount, np.inf)
            least = amounts.min(axis=0)
            room = self.limit - sum_by(self.term_rule, least, len(self.limit))
            if (room < 0).any():
                return None
            options, terms = np.nonzero(
                (amounts - least > room[self.term_rule]) & (amounts < np.inf)
            )
            if not len(terms):
                break
            allowed[options, self.term_product[terms]] = False
        return allowed if allowed.any(axis=0).all() else None

    def propagated(self) -> Menu:
        possible = self.propagate(self.allowed)
        if possible is None:
            raise InfeasibleError("No plan can meet all the rules.")
        return replace(self, allowed=possible)

    def without_idle_rules(self) -> Menu:
        """Drop the rules that no choice can break."""
        rules = sum_by(self.term_rule, self.amount.max(axis=0), len(self.limit)) > self.limit
        terms = rules[self.term_rule]
        return replace(
            self,
            term_rule=(np.cumsum(rules) - 1)[self.term_rule[terms]],
            term_product=self.term_product[terms],
            amount=self.amount.compress(terms, axis=-1),
            limit=self.limit[rules],
        )

    def narrow(self, allowed: Mask) -> tuple[Menu, Mask, Mask]:
        """The menu of the products that still have a choice, and the links and rules it keeps."""
        free = allowed.sum(axis=0) > 1
        choice = np.where(free, self.out, allowed.argmax(axis=0))
        log_base, base_payoff = self.nest_totals(*self.chosen_links(choice))
        limit = self.limit - self.usage(choice)
        most = np.where(allowed[:, self.term_product], self.amount, -np.inf).max(axis=0)
        terms = free[self.term_product]
        rules = sum_by(self.term_rule[terms], most[terms], len(limit)) > limit
        terms &= rules[self.term_rule]
        links = free[self.link_product]
        number = np.cumsum(free) - 1
        offers = self.offer[choice, np.arange(self.n_products)]
        menu = replace(
            self,
            offer=self.offer[:, free],
            allowed=allowed[:, free],
            payoff=self.payoff[:, free],
            tie=self.tie[free],
            link_product=number[self.link_product[links]],
            link_nest=self.link_nest[links],
            log_weight=self.log_weight.compress(links, axis=-1),
            link_payoff=self.link_payoff.compress(links, axis=-1),
            log_base=log_base,
            base_payoff=base_payoff,
            term_rule=(np.cumsum(rules) - 1)[self.term_rule[terms]],
            term_product=number[self.term_product[terms]],
            amount=self.amount.compress(terms, axis=-1),
            limit=limit[rules],
            settled=np.concatenate([self.settled, offers[offers >= 0]]),
        )
        return menu, links, rules


def build_menu(model: Model) -> Menu:
    products = int(model.product.max()) + 1
    counts = Runs.of(model.product, products)
    option = np.arange(model.n_offers) - counts.starts[model.product]
    options = int(counts.lengths.max()) + 1
    offer = np.full((options, products), -1)
    offer[option, model.product] = np.arange(model.n_offers)
    allowed = offer >= 0
    allowed[-1] = True
    unit = float(np.abs(model.payoff).max()) or 1.0

    segments = model.share > 0
    nests, links, log_weight = weighed_links(model, option, options)
    segment, nest = np.divmod(nests, model.n_nests)

    rule, column, amounts, limit = at_most_rows(model)
    terms, term = np.unique(rule * products + model.product[column], return_inverse=True)
    amount = np.zeros((options, len(terms)))
    np.add.at(amount, (option[column], term), amounts)
    payoff = np.where(offer >= 0, model.payoff[offer] / unit, 0.0)
    return Menu(
        offer=offer,
        allowed=allowed,
        payoff=payoff,
        tie=np.arange(products),
        link_product=links % products,
        link_nest=links // products,
        log_weight=log_weight,
        link_payoff=payoff.take(links % products, axis=1),
        nest_segment=(np.cumsum(segments) - 1)[segment],
        model_nest=nest,
        log_base=np.log(model.nest_outside[segment, nest]),
        base_payoff=np.zeros(len(nests)),
        log_outside=np.log(model.outside[segments]),
        share=model.share[segments],
        dissimilarity=model.dissimilarity[nest],
        term_rule=terms // products,
        term_product=terms % products,
        amount=amount,
        limit=limit,
        settled=np.zeros(0, np.intp),
        leader=np.arange(model.n_offers),
        unit=unit,
    ).propagated()
