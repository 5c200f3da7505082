"""The rules table as linear rows over offers."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
from scipy import sparse

from cnl_core import limits
from cnl_core.arrays import Floats, Ints, Mask
from cnl_core.catalogue import Offers
from cnl_core.io import values
from cnl_core.notices import Findings, listed, quoted, refusal
from cnl_core.rules.kinds import KINDS, Rule, RuleFault, RuleKind, read_rules
from cnl_core.rules.selection import Selector
from cnl_core.tables import Settings, numbers_or

_MOST_PAIRS = 2_000
_ROUNDING = 1e-6
_LEAST_MISS, _MOST_MISS = 1e-2, 1e2  # so that no miss is lost in the rounding of another


@dataclass(frozen=True, eq=False)
class Row:
    """low ≤ start + Σ amounts · x[offers] ≤ high."""

    offers: Ints
    amounts: Floats
    low: float = -np.inf
    high: float = np.inf
    start: float = 0.0
    group: str = ""  # the value that this row is for, in a "for each" rule
    whole: Floats | None = None  # for a ratio: what each of the offers adds to its denominator
    each: Floats | None = None  # for a limit on every product: each offer's own figure


@dataclass(frozen=True, eq=False)
class RuleBook:
    rules: tuple[Rule, ...]
    rows: tuple[Row, ...]
    owner: Ints  # each row's rule, or -1 for the row that bars prices no longer on offer
    matrix: sparse.csr_array
    low: Floats
    high: Floats


def build_rules(
    table: pd.DataFrame | None,
    selector: Selector,
    offers: Offers,
    units_today: Callable[[], Floats],
    findings: Findings,
    settings: Settings,
) -> RuleBook:
    """`units_today` is called only if a rule weighs products by their sales."""
    rules = read_rules(table, findings)
    writer = _Writer(selector, offers, cache(units_today), settings)
    rows, owner, terms = [], [], 0
    for number, rule in enumerate(rules):
        try:
            for row in writer.rows(rule):
                rows.append(row)
                owner.append(number)
                terms += len(row.offers) + 20
                if terms > limits.RULE_TERMS:
                    message = (
                        f"the rules expand past the limit of {limits.RULE_TERMS:,} terms. Narrow "
                        "this one."
                    )
                    raise refusal("too_large", "rules", message, "where", rule.row)
        except RuleFault as fault:
            findings.fault("bad_rule", "rules", rule.row, fault.column, str(fault))
    if not offers.choosable.all():
        rows.append(_count(np.flatnonzero(~offers.choosable), high=0))
        owner.append(-1)
    return _book(tuple(rules), rows, np.array(owner, np.intp), len(offers.product))


def with_days_of_supply(book: RuleBook, days: Floats) -> RuleBook:
    """The same rules where each offer's stock lasts this long, which follows the plan's demand."""
    rows, changed = list(book.rows), False
    for place, (number, row) in enumerate(zip(book.owner, book.rows, strict=True)):
        if number >= 0 and book.rules[number].kind == RuleKind.DAYS_OF_SUPPLY:
            rows[place] = _each(book.rules[number], row.offers, days[row.offers], row.low == 0)
            changed = True
    return _book(book.rules, rows, book.owner, len(days)) if changed else book


def _book(rules: tuple[Rule, ...], rows: list[Row], owner: Ints, offers: int) -> RuleBook:
    starts = np.cumsum([0, *(len(row.offers) for row in rows)])
    columns = np.concatenate([np.zeros(0, np.intp), *(row.offers for row in rows)])
    amounts = np.concatenate([np.zeros(0), *(row.amounts for row in rows)])
    matrix = sparse.csr_array((amounts, columns, starts), shape=(len(rows), offers))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    low = np.array([row.low - row.start for row in rows], float)
    high = np.array([row.high - row.start for row in rows], float)
    return RuleBook(rules, tuple(rows), owner, matrix, low, high)


def _count(offers: Ints, low: float = -np.inf, high: float = np.inf) -> Row:
    return Row(offers, np.ones(len(offers)), low, high)


def _difference(plus: Ints, minus: Ints, low: float, high: float) -> Row:
    return Row(np.append(plus, minus), np.repeat([1.0, -1.0], [len(plus), len(minus)]), low, high)


def _ratio(rule: Rule, offers: Ints, part: Floats, whole: Floats) -> Iterator[Row]:
    if rule.min > -np.inf:
        yield Row(offers, part - rule.min * whole, low=0, whole=whole)
    if rule.max < np.inf:
        yield Row(offers, part - rule.max * whole, high=0, whole=whole)


def misses(rule: Rule, figures: Floats, least: bool) -> Floats:
    """About how far each figure is below the rule's minimum, or else above its maximum."""
    miss = rule.min - figures if least else figures - rule.max
    return np.where(miss > _ROUNDING, np.clip(miss, _LEAST_MISS, _MOST_MISS), 0.0)


def _each(rule: Rule, offers: Ints, figures: Floats, least: bool) -> Row:
    """One side of a limit on every product carried: the misses must add up to nothing."""
    miss = misses(rule, figures, least)
    if least:
        return Row(offers, -miss, low=0, group="least" * (rule.max < np.inf), each=figures)
    return Row(offers, miss, high=0, group="most" * (rule.min > -np.inf), each=figures)


class _Writer:
    """Has a method for each kind of rule."""

    def __init__(
        self,
        selector: Selector,
        offers: Offers,
        units_today: Callable[[], Floats],
        settings: Settings,
    ) -> None:
        self.count_price_change = settings.count_price_change
        self.plans_facings = settings.plan_facings
        self.selector, self.offers, self.units_today = selector, offers, units_today

    def rows(self, rule: Rule) -> Iterator[Row]:
        chosen = self.selector.products(rule.where, "where")
        other = self.selector.products(rule.other, "other") if rule.other else np.zeros(0, np.intp)
        if not rule.for_each:
            yield from getattr(self, rule.kind)(rule, chosen, other)
            return
        wholes = self._wholes(rule, chosen)
        for label, members in self.selector.each(rule.for_each, chosen):
            for row in getattr(self, rule.kind)(rule, members, wholes.get(label, other)):
                yield replace(row, group=label)

    def _wholes(self, rule: Rule, chosen: Ints) -> dict[str, Ints]:
        """A share of some products in each group is a share of that group, not of the range."""
        if rule.kind != RuleKind.SHARE or not rule.where:
            return {}
        wholes = dict(self.selector.each(rule.for_each, self.selector.products("", "where")))
        lacking = [label for label, members in wholes.items() if not np.isin(members, chosen).any()]
        if len(lacking) < len(wholes) and all(
            np.isin(members, chosen).all()
            for label, members in wholes.items()
            if label not in lacking
        ):
            return {}  # `where` only picks the groups, and each would be all of itself
        if lacking and rule.min > 0:
            self.selector.findings.notice(
                "group_without_match",
                f"The rule {quoted(rule.label)} does not apply where no product matches it: "
                f"{listed(lacking)}.",
            )
        return wholes

    def _of(self, products: Ints | int) -> Ints:
        return self.offers.by_product.positions(np.atleast_1d(products))

    def _amounts(self, rule: Rule, offers: Ints) -> Floats:
        if rule.counts:
            return np.ones(len(offers))
        if (own := self.offers.amounts.get(values.key(rule.sum_of))) is not None:
            return own[offers]
        if self.plans_facings and values.key(rule.sum_of) in ("facings", "width"):
            return np.ones(len(offers))  # only the rules' faults are wanted, before any levels
        return self.selector.amounts(rule.sum_of, self.offers.product[offers])

    def _starting_price(self, offers: Ints) -> Floats:
        """What the rules on prices measure from."""
        price, product = self.offers.price[offers], self.offers.product[offers]
        today = self.selector.table["price"].to_numpy(float)[product]
        if self.count_price_change:
            return today
        start = today * (1 + numbers_or(self.selector.table, "price_change", 0)[product])
        # An offer that cannot be chosen is there to describe today.
        unmoved = np.isclose(price, start, rtol=1e-9, atol=1e-10) | ~self.offers.choosable[offers]
        return np.where(unmoved, price, start)

    def _today(self, rule: Rule) -> Mask:
        if self.offers.current is None:
            raise RuleFault(
                "kind",
                f"{quoted(KINDS[rule.kind].label)} needs today's range. Add a current column to "
                "products.",
            )
        return self.offers.current

    def limit(self, rule: Rule, chosen: Ints, _: Ints) -> Iterator[Row]:
        offers = self._of(chosen)
        yield Row(offers, self._amounts(rule, offers), rule.min, rule.max)

    def share(self, rule: Rule, chosen: Ints, group: Ints) -> Iterator[Row]:
        offers = self._of(group) if len(group) else np.arange(len(self.offers.product))
        whole = self._amounts(rule, offers)
        yield from _ratio(rule, offers, whole * np.isin(self.offers.product[offers], chosen), whole)

    def price_index(self, rule: Rule, chosen: Ints, _: Ints) -> Iterator[Row]:
        """What today's units of the carried products would cost, over what they do cost."""
        offers = self._of(chosen)
        units = self.units_today()[self.offers.product[offers]]
        yield from _ratio(
            rule, offers, units * self.offers.price[offers], units * self._starting_price(offers)
        )

    def facings(self, rule: Rule, chosen: Ints, _: Ints) -> Iterator[Row]:
        if not self.plans_facings:
            raise RuleFault(
                "kind",
                f"a rule of kind {rule.kind} needs the setting plan_facings. Set it to yes, or "
                "remove the rule.",
            )
        offers = self._of(chosen)
        figures = self.offers.amounts.get(rule.kind, np.ones(len(self.offers.product)))[offers]
        for least, limit in ((True, rule.min), (False, rule.max)):
            if np.isfinite(limit):
                yield _each(rule, offers, figures, least)

    days_of_supply = facings

    def must_stock(self, rule: Rule, chosen: Ints, _: Ints) -> Iterator[Row]:
        yield _count(self._of(chosen), low=len(chosen))

    def never_stock(self, rule: Rule, chosen: Ints, _: Ints) -> Iterator[Row]:
        yield _count(self._of(chosen), high=0)

    def needs(self, rule: Rule, chosen: Ints, other: Ints) -> Iterator[Row]:
        for product in chosen:
            yield _difference(self._of(product), self._of(other), -np.inf, 0)

    def never_together(self, rule: Rule, chosen: Ints, other: Ints) -> Iterator[Row]:
        if not len(other):
            yield _count(self._of(chosen), high=1)
            return
        for product in chosen:
            rivals = other[other != product]
            if len(chosen) * len(other) <= _MOST_PAIRS:
                yield from (
                    _count(self._of(np.array([product, rival])), high=1) for rival in rivals
                )
            elif len(rivals):
                own, theirs = self._of(product), self._of(rivals)
                amounts = np.repeat([len(rivals), 1.0], [len(own), len(theirs)])
                yield Row(np.append(own, theirs), amounts, high=len(rivals))

    def all_or_none(self, rule: Rule, chosen: Ints, other: Ints) -> Iterator[Row]:
        first, *rest = np.union1d(chosen, other)
        for product in rest:
            yield _difference(self._of(first), self._of(product), 0, 0)

    def changes(self, rule: Rule, chosen: Ints, _: Ints) -> Iterator[Row]:
        current, offers = self._today(rule), self._of(chosen)
        amounts = np.where(current[self.offers.product[offers]], -1.0, 1.0)
        yield Row(offers, amounts, rule.min, rule.max, start=float(current[chosen].sum()))

    def price_changes(self, rule: Rule, chosen: Ints, _: Ints) -> Iterator[Row]:
        current = self.offers.current
        offers = self._of(chosen if current is None else chosen[current[chosen]])
        yield _count(
            offers[self.offers.price[offers] != self._starting_price(offers)], rule.min, rule.max
        )

    def price_no_higher(self, rule: Rule, chosen: Ints, other: Ints) -> Iterator[Row]:
        price = self.offers.price
        if len(chosen) * len(other) > 10 * _MOST_PAIRS:
            raise RuleFault(
                "where",
                f"this compares more than {10 * _MOST_PAIRS:,} pairs of products. Narrow it.",
            )
        for product, rival in itertools.product(chosen, other):
            own, theirs = self._of(product), self._of(rival)
            for level in price[own] if product != rival else ():
                cheaper = theirs[price[theirs] < level]
                if len(cheaper):
                    yield _count(np.append(own[price[own] >= level], cheaper), high=1)
