"""Cleaned tables to the solver's arrays, with every assumption told."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cnl_core import limits
from cnl_core.arrays import Floats, Ints, Mask
from cnl_core.catalogue import Nesting, Offers, Segments, build_nesting, read_offers, read_segments
from cnl_core.demand import Logit, weights_from_sales, with_price_levels
from cnl_core.io import values
from cnl_core.notices import Findings, listed, refusal
from cnl_core.rules import RuleBook, Selector, build_rules
from cnl_core.solver import Model
from cnl_core.tables import (
    DEFAULT_NO_PURCHASE_SHARE,
    TABLES,
    Names,
    Settings,
    has_values,
    numbers_or,
    read_settings,
    reject_repeats,
)


@dataclass(frozen=True, eq=False)
class Assembly:
    """A problem with every default filled in."""

    tables: Mapping[str, pd.DataFrame]  # checked, and indexed by their rows in the file
    names: Names
    settings: Settings
    nesting: Nesting
    segments: Segments
    logits: list[Logit]
    given_offers: Offers  # before the ladder and any price change
    offers: Offers
    listed: Ints  # each product's offer at its listed price, or the nearest
    cost: Floats | None  # by product
    basis: list[str]  # where each product's demand comes from
    calibrated: bool
    rules: RuleBook
    model: Model

    @property
    def given_settings(self) -> dict[str, str]:
        """The settings as they were typed."""
        table = self.tables.get("settings")
        pairs = () if table is None else zip(table["setting"], table["value"], strict=True)
        return {values.key(name): value for name, value in pairs if value}

    @property
    def today(self) -> Mask | None:
        if self.offers.current is None:
            return None
        return np.isin(np.arange(self.model.n_offers), self.listed[self.offers.current])


def assemble(tables: Mapping[str, pd.DataFrame], findings: Findings) -> Assembly:
    settings = read_settings(tables.get("settings"), findings)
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
    products = tables["products"]
    reject_repeats("products", products[["product"]], findings)
    names = Names("product", products["product"])
    nesting = build_nesting(tables, names, settings, findings)
    segments = read_segments(tables.get("segments"), findings)
    offers = read_offers(
        products, tables.get("weights"), names, segments, _current(products, findings), findings
    )
    unweighted = np.unique(offers.product[np.isnan(offers.weight).all(axis=0)])
    calibrated = (
        len(unweighted) > 0 and has_values(products, "units") and not has_values(products, "weight")
    )
    if not calibrated:
        _require_weights(products, unweighted, findings)
    cost = _costs(products, settings, findings)
    _check_size(nesting, offers, settings)
    selector = Selector(products, names, nesting, findings)
    if findings.faults:
        build_rules(tables.get("rules"), selector, offers, findings)
        findings.check()

    settings = _with_defaults(settings, nesting, segments, calibrated, findings)
    outside = np.where(
        np.isnan(segments.no_purchase_weight),
        settings.no_purchase_weight or 0.0,
        segments.no_purchase_weight,
    )
    logits = [Logit(nesting, str(settings.convention), weight) for weight in outside.tolist()]
    marked = products.get("estimate", [False] * len(names))
    basis = ["estimate" if is_estimate else "given" for is_estimate in marked]
    if calibrated:
        assert offers.current is not None and settings.no_purchase_share is not None
        if len(set(outside)) > 1:
            raise refusal(
                "segments_not_calibrated",
                "segments",
                "one sheet of units cannot tell segments apart. Remove this column.",
                "no_purchase_weight",
            )
        sales = weights_from_sales(
            products, names, logits[0], offers.current, settings.no_purchase_share, findings
        )
        if "weights" in tables:
            findings.notice(
                "weights_override",
                "The weights table overrides calibrated weights, so today's units may not be "
                "reproduced.",
            )
        offers = replace(
            offers,
            weight=np.where(np.isnan(offers.weight), sales.weight[offers.product], offers.weight),
        )
        basis, settings = sales.basis, replace(settings, shoppers=sales.shoppers)
    given = offers
    offers = with_price_levels(given, products, logits, segments, settings, findings)
    rules = build_rules(tables.get("rules"), selector, offers, findings)
    findings.check()

    at_listed = offers.nearest(products["price"].to_numpy(float))
    if (
        offers.current is not None
        and (moved := offers.current & ~offers.is_listed[at_listed]).any()
    ):
        findings.notice(
            "nearest_price",
            "Today's price is not among the price levels, so the nearest stands for it: "
            f"{listed(products['product'][moved])}.",
        )
    model = _model(offers, cost, settings.objective, logits, segments, rules)
    return Assembly(
        tables,
        names,
        settings,
        nesting,
        segments,
        logits,
        given,
        offers,
        at_listed,
        cost,
        basis,
        calibrated,
        rules,
        model,
    )


def _current(products: pd.DataFrame, findings: Findings) -> Mask | None:
    if "current" in products and (products["current"].any() or not has_values(products, "units")):
        return products["current"].to_numpy(bool) if products["current"].any() else None
    if not has_values(products, "units"):
        return None
    findings.notice(
        "today_is_what_sold", "With no product marked current, today's range is whatever sold."
    )
    return numbers_or(products, "units", 0) > 0


def _require_weights(products: pd.DataFrame, unweighted: Ints, findings: Findings) -> None:
    if has_values(products, "weight") and has_values(products, "units"):
        findings.notice(
            "weight_beside_units",
            "products has both weight and units, so weight is taken as the preference weight. "
            "If it is "
            "a physical weight, rename the column, and demand will come from units.",
        )
    if len(unweighted) == len(products) and not has_values(products, "weight"):
        message = (
            "nothing says how well the products sell. Add a units column with the units sold, "
            "or a weight column."
        )
        findings.fault("missing_column", "products", None, "units", message)
        return
    for row in products.index[unweighted]:
        findings.fault(
            "blank",
            "products",
            row,
            "weight",
            "it is blank. Give a weight here, or in the weights table.",
        )


def _costs(products: pd.DataFrame, settings: Settings, findings: Findings) -> Floats | None:
    cost = numbers_or(products, "cost", np.nan)
    blank = np.isnan(cost)
    if settings.objective == "profit" and blank.all():
        findings.fault(
            "missing_column",
            "products",
            None,
            "cost",
            "profit needs costs. Add a cost column, or choose another objective.",
        )
    elif settings.objective == "profit":
        for row in products.index[blank]:
            findings.fault(
                "blank", "products", row, "cost", "profit needs every product's cost. Fill it in."
            )
    elif blank.any() and not blank.all():
        findings.notice(
            "missing_costs",
            "Profit is not shown, because there is no cost for "
            f"{listed(products['product'][blank])}.",
        )
    return None if blank.any() else cost


def _check_size(nesting: Nesting, offers: Offers, settings: Settings) -> None:
    levels = max(int(offers.by_product.lengths.max()), len(settings.price_ladder))
    if levels > limits.PRICE_LEVELS:
        raise refusal(
            "too_large",
            "weights",
            f"a product has {levels} prices, and the limit is {limits.PRICE_LEVELS}. List fewer.",
            "price",
        )
    size = len(nesting.nest) * levels * len(offers.weight)
    if size > limits.MODEL_WEIGHTS:
        message = (
            f"memberships × price levels × segments is {size:,}, and the limit is "
            f"{limits.MODEL_WEIGHTS:,}. Split the problem."
        )
        raise refusal("too_large", "products", message)


def _with_defaults(
    settings: Settings, nesting: Nesting, segments: Segments, calibrated: bool, findings: Findings
) -> Settings:
    outside, share = settings.no_purchase_weight, settings.no_purchase_share
    if outside is None:
        given = nesting.no_purchase_weight.any() or not np.isnan(segments.no_purchase_weight).any()
        outside = 0.0 if given else 1.0
        if not given and not calibrated:
            findings.notice(
                "default_no_purchase_weight",
                "No no-purchase weight is given, so leaving without buying has a weight of 1.",
            )
    if calibrated and share is None:
        share = DEFAULT_NO_PURCHASE_SHARE
        findings.notice(
            "default_no_purchase_share",
            f"{share:.0%} of shoppers are assumed to buy nothing today. The setting "
            "no_purchase_share changes that.",
        )
    if not calibrated and share is not None:
        findings.notice(
            "setting_unused", "no_purchase_share is not used, because the weights are given."
        )
    convention = settings.convention or ("power" if calibrated else "linear")
    return replace(
        settings, convention=convention, no_purchase_weight=outside, no_purchase_share=share
    )


def payoffs(offers: Offers, cost: Floats | None, objective: str) -> Floats:
    if objective == "profit":
        assert cost is not None
        return offers.price - cost[offers.product]
    return offers.price if objective == "revenue" else np.ones(len(offers.price))


def _model(
    offers: Offers,
    cost: Floats | None,
    objective: str,
    logits: list[Logit],
    segments: Segments,
    rules: RuleBook,
) -> Model:
    logit, nesting = logits[0], logits[0].nesting
    membership = logit.products.positions(offers.product)
    edge_offer = np.repeat(np.arange(len(offers.product)), logit.products.lengths[offers.product])
    with np.errstate(divide="ignore"):
        log_weight = np.log(offers.weight)[:, edge_offer] + np.log(nesting.allocation)[membership]
    return Model(
        payoff=payoffs(offers, cost, objective),
        product=offers.product,
        share=segments.share,
        outside=np.array([segment.outside for segment in logits]),
        dissimilarity=nesting.dissimilarity,
        nest_outside=np.tile(nesting.no_purchase_weight, (len(logits), 1)),
        edge_offer=edge_offer,
        edge_nest=nesting.nest[membership],
        log_weight=log_weight * logit.exponent[membership],
        rules=rules.matrix,
        rule_min=rules.low,
        rule_max=rules.high,
    )
