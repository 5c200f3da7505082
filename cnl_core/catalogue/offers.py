"""Each product at each of its prices, with its weight in each segment."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats, Ints, Mask, Runs
from cnl_core.catalogue.segments import Segments
from cnl_core.notices import Findings, quoted
from cnl_core.tables import Names, numbers_or, reject_repeats


@dataclass(frozen=True, eq=False)
class Offers:
    """Sorted by product, then price, then any facings."""

    product: Ints
    amounts: Mapping[str, Floats]  # what differs between a product's offers, for rules to add up
    weight: Floats  # (segments, offers); NaN where none is given yet
    is_listed: Mask  # at the price in the products table
    choosable: Mask  # False for an offer that is there only to describe today
    current: Mask | None  # (products,): today's range, if it is known

    @property
    def price(self) -> Floats:
        return self.amounts["price"]

    @property
    def on_sale(self) -> Mask:
        """By product: today's range, or every product where that is not known."""
        return np.ones(self.product[-1] + 1, bool) if self.current is None else self.current

    @cached_property
    def by_product(self) -> Runs:
        return Runs(np.bincount(self.product))

    def nearest(self, prices: Floats) -> Ints:
        """For each product, its offer nearest to the given price."""
        order = np.lexsort((np.abs(self.price - prices[self.product]), self.product))
        return order[self.by_product.starts]

    def nearest_facings(self, prices: Floats, facings: Floats) -> Ints:
        """For each product, of its offers at the nearest price, that with the nearest facings."""
        product = self.product
        misses = np.abs([self.amounts["facings"] - facings[product], self.price - prices[product]])
        return np.lexsort((*misses, product))[self.by_product.starts]


def read_offers(
    products: pd.DataFrame,
    weights: pd.DataFrame | None,
    names: Names,
    segments: Segments,
    current: Mask | None,
    findings: Findings,
) -> Offers:
    """The most specific weight wins: by segment, then for all segments, then the product's own."""
    listed_price, own = numbers_or(products, "price", 0), numbers_or(products, "weight", np.nan)
    count = len(segments.share)
    if weights is None:
        everyone = np.ones(len(own), bool)
        return Offers(
            np.arange(len(own)),
            {"price": listed_price},
            np.tile(own, (count, 1)),
            everyone,
            everyone,
            current,
        )

    product = names.numbers("weights", weights["product"], findings)
    labels = (
        weights["segment"] if "segment" in weights else pd.Series("", weights.index, name="segment")
    )
    segment = segments.names.numbers("weights", labels, findings)
    known = (product >= 0) & ((segment >= 0) | (labels == "").to_numpy())
    rows = pd.DataFrame(
        {
            "product": product,
            "segment": segment,
            "price": numbers_or(weights, "price", np.nan),
            "weight": weights["weight"].to_numpy(),
        },
        index=weights.index,
    )[known]
    has_levels = np.isin(np.arange(len(own)), rows["product"][rows["price"].notna()])
    rows["price"] = numbers_or(rows, "price", np.nan)
    rows["price"] = np.where(rows["price"].isna(), listed_price[rows["product"]], rows["price"])
    reject_repeats(
        "weights",
        rows[["product", "segment", "price"]],
        findings,
        "this product, segment and price",
    )

    # The listed price is always an offer if it has a weight, so that today can be valued.
    pairs = np.column_stack([rows["product"], rows["price"]])
    plain = np.flatnonzero(~has_levels | ~np.isnan(own))
    pairs, offer = np.unique(
        np.vstack([pairs, np.column_stack([plain, listed_price[plain]])]),
        axis=0,
        return_inverse=True,
    )
    offer = offer.ravel()[: len(rows)]
    product, price = pairs[:, 0].astype(np.intp), pairs[:, 1]
    is_listed = price == listed_price[product]
    weight = np.tile(np.where(is_listed, own[product], np.nan), (count, 1))
    general = rows["segment"].to_numpy() < 0
    weight[:, offer[general]] = rows["weight"].to_numpy()[general]
    weight[rows["segment"].to_numpy()[~general], offer[~general]] = rows["weight"].to_numpy()[
        ~general
    ]
    in_table = np.isin(np.arange(len(product)), offer)
    row_of = dict(zip(offer.tolist(), rows.index, strict=True))
    for missing, at in np.argwhere(np.isnan(weight) & in_table & ~np.isnan(weight).all(axis=0)):
        message = (
            f"{quoted(names.names[product[at]])} at {price[at]:g} has no weight for the segment "
            f"{quoted(segments.names.names[missing])}. Add a row, with 0 if they never buy it."
        )
        findings.fault("missing_weight", "weights", row_of[at], "segment", message)
    return Offers(
        product, {"price": price}, weight, is_listed, in_table | ~has_levels[product], current
    )
