"""Cleaned tables to the solver's arrays, with every assumption told."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats, Ints, Mask
from cnl_core.catalogue import (
    Catalogue,
    Nesting,
    Offers,
    Segments,
    read_catalogue,
)
from cnl_core.demand import (
    FROM_SALES,
    GIVEN,
    Demand,
    Held,
    Logit,
    Shelf,
    bought_at,
    hold,
    stock_shelf,
    units_today,
    weigh,
    with_price_levels,
)
from cnl_core.io import values
from cnl_core.notices import Findings, listed
from cnl_core.rules import RuleBook, Selector, build_rules, with_days_of_supply
from cnl_core.solver import Model
from cnl_core.tables import (
    TABLES,
    Names,
    Settings,
    read_settings,
)


@dataclass(frozen=True, eq=False)
class Assembly:
    """A problem with every default filled in."""

    tables: Mapping[str, pd.DataFrame]  # checked, and indexed by their rows in the file
    catalogue: Catalogue
    demand: Demand
    priced: Offers  # with the ladder and any price change
    offers: Offers  # the same, at each number of facings where those are planned
    listed: Ints  # each product's offer at its listed price, or the nearest
    rules: RuleBook
    model: Model
    # With facings, the weights and the model hold one plan's demand: at first today's. See `at`.
    shelf: Shelf | None = None
    held: Held | None = None

    def at(self, plan: Mask) -> Assembly:
        """The assembly whose model is exact for this plan. Without facings, every one is."""
        if self.shelf is None or (self.held is not None and np.array_equal(plan, self.held.plan)):
            return self
        held = hold(self.shelf, plan)
        offers = _holding(self.shelf, held)
        rules = with_days_of_supply(self.rules, offers.amounts["days_of_supply"])
        model = _model(offers, self.model.payoff, self.demand, rules)
        return replace(self, offers=offers, rules=rules, model=model, held=held)

    def value(self, plan: Mask) -> float:
        """The exact objective of any plan."""
        if self.shelf is None:
            return self.model.value(plan)
        return float(self.shelf.earned(self.shelf.flow(plan), self.model.payoff))

    def scaled(self, log_factor: Floats) -> Assembly:
        """Each product draws about e^log_factor times its shoppers. Use it for values alone."""
        model, logit = self.model, self.logits[0]
        if self.shelf is None:
            log_weight = model.log_weight + log_factor[model.product[model.edge_offer]]
            return replace(self, model=replace(model, log_weight=log_weight))
        exponent = logit.products.sum(logit.exponent * logit.nesting.allocation)
        offers = self.shelf.offers
        weight = offers.weight * np.exp(log_factor / exponent)[offers.product]
        return replace(
            self, shelf=replace(self.shelf, offers=replace(offers, weight=weight)), held=None
        )

    @property
    def names(self) -> Names:
        return self.catalogue.names

    @property
    def segments(self) -> Segments:
        return self.catalogue.segments

    @property
    def cost(self) -> Floats | None:
        return self.catalogue.cost

    @property
    def calibrated(self) -> bool:
        return self.catalogue.calibrated

    @property
    def settings(self) -> Settings:
        return self.demand.settings

    @property
    def logits(self) -> list[Logit]:
        return self.demand.logits

    @property
    def nesting(self) -> Nesting:
        return self.logits[0].nesting

    @property
    def given_settings(self) -> dict[str, str]:
        """The settings as they were typed."""
        table = self.tables.get("settings")
        pairs = () if table is None else zip(table["setting"], table["value"], strict=True)
        return {values.key(name): value for name, value in pairs if value}

    @cached_property
    def estimated(self) -> Mask:
        """By product: whether its demand is an estimate."""
        return np.array([basis not in (FROM_SALES, GIVEN) for basis in self.demand.basis], bool)

    @property
    def listed_weight(self) -> Floats:
        """(segments, products): at the listed prices, and with today's empty shelves."""
        return self.priced.weight[:, self.priced.nearest(self.offers.price[self.listed])]

    @property
    def today(self) -> Mask | None:
        if self.offers.current is None:
            return None
        return np.isin(np.arange(self.model.n_offers), self.listed[self.offers.current])

    def payoffs(self, measure: str) -> Floats:
        """By offer: the revenue, profit or units that one buyer's choice of it brings."""
        return _payoffs(self.offers, self.catalogue, self.demand, measure)

    def product_columns(self, products: Ints | slice = slice(None)) -> dict[str, Any]:
        """The first columns of a table of products: the code, and the name if there is one."""
        columns = {"product": self.names.names, "name": self.catalogue.titles}
        return {
            heading: pd.array(np.array(cells, object)[products], dtype="str")
            for heading, cells in columns.items()
            if cells
        }


def assemble(
    tables: Mapping[str, pd.DataFrame], findings: Findings, store_units: Floats | None = None
) -> Assembly:
    settings = read_settings(tables.get("settings"), findings)
    _require_columns(tables, findings)
    catalogue = read_catalogue(tables, settings, findings)
    products = catalogue.products
    selector = Selector(products, catalogue.names, catalogue.nesting, findings)
    if findings.faults:
        # The rules' faults are told together with the others.
        build_rules(
            tables.get("rules"),
            selector,
            catalogue.offers,
            lambda: np.ones(len(products)),
            findings,
            settings,
        )
        findings.check()
    demand = weigh(catalogue, settings, findings, store_units)
    offers = priced = with_price_levels(
        demand.offers, products, demand.logits, demand.markets, demand.settings, findings
    )
    at_listed = offers.nearest(products["price"].to_numpy(float))
    shelf, held = None, None
    if catalogue.shelving is not None:
        shelf = stock_shelf(catalogue, demand, priced, findings, store_units is not None)
        at_listed = shelf.listed
        held = hold(shelf, np.isin(np.arange(len(shelf.capacity)), at_listed[priced.on_sale]))
        offers = _holding(shelf, held)
    # A store's rules weigh prices as the chain's do, so that one range can meet them all.
    rules = build_rules(
        tables.get("rules"),
        selector,
        offers,
        lambda: units_today(
            demand if store_units is None else weigh(catalogue, settings, Findings()), products
        ),
        findings,
        settings,
    )
    findings.check()
    if (
        offers.current is not None
        and (moved := offers.current & ~offers.is_listed[at_listed]).any()
    ):
        findings.notice(
            "nearest_price",
            "Today's price is not among the price levels, so the nearest stands for it: "
            f"{listed(products['product'][moved])}.",
        )
    payoff = _payoffs(offers, catalogue, demand, settings.objective)
    model = _model(offers, payoff, demand, rules)
    return Assembly(tables, catalogue, demand, priced, offers, at_listed, rules, model, shelf, held)


def _holding(shelf: Shelf, held: Held) -> Offers:
    amounts = {**shelf.offers.amounts, "days_of_supply": shelf.days_of_supply(held.wanted)}
    return replace(shelf.offers, weight=held.weight, amounts=amounts)


def _require_columns(tables: Mapping[str, pd.DataFrame], findings: Findings) -> None:
    """Cleaning has told of any that are missing, and nothing more can be checked without them."""
    if "products" not in tables:
        findings.fault(
            "no_rows",
            "products",
            None,
            None,
            "there are no products. Add a row for each, under a header.",
        )
    if "products" not in tables or any(
        column.required and column.name not in frame
        for name, frame in tables.items()
        for column in TABLES[name]
    ):
        findings.check()


def _payoffs(offers: Offers, catalogue: Catalogue, demand: Demand, measure: str) -> Floats:
    quantity = demand.quantity[offers.product]
    quantity *= bought_at(offers, catalogue.products, demand.settings)
    if measure == "profit":
        assert catalogue.cost is not None
        return quantity * (offers.price - catalogue.cost[offers.product])
    return quantity * offers.price if measure == "revenue" else quantity


def _model(offers: Offers, payoff: Floats, demand: Demand, rules: RuleBook) -> Model:
    logit, nesting, markets = demand.logits[0], demand.logits[0].nesting, demand.markets
    membership = logit.products.positions(offers.product)
    edge_offer = np.repeat(np.arange(len(offers.product)), logit.products.lengths[offers.product])
    with np.errstate(divide="ignore"):
        log_weight = np.log(offers.weight)[:, edge_offer] + np.log(nesting.allocation)[membership]
    return Model(
        payoff=payoff,
        product=offers.product,
        share=markets.takings,
        outside=markets.each(np.array([segment.outside for segment in demand.logits])),
        dissimilarity=nesting.dissimilarity,
        nest_outside=np.tile(nesting.no_purchase_weight, (len(markets.takings), 1)),
        edge_offer=edge_offer,
        edge_nest=nesting.nest[membership],
        log_weight=markets.within_walls(
            log_weight * logit.exponent[membership], offers.product[edge_offer], -np.inf
        ),
        rules=rules.matrix,
        rule_min=rules.low,
        rule_max=rules.high,
    )
