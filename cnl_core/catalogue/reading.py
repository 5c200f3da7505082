"""Checked tables to a catalogue: everything about a problem but its demand and its rules."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cnl_core import limits
from cnl_core.arrays import Floats, Ints, Mask
from cnl_core.catalogue.columns import availability, sizes, titles
from cnl_core.catalogue.nesting import Nesting, build_nesting
from cnl_core.catalogue.offers import Offers, read_offers
from cnl_core.catalogue.segments import Segments, read_segments
from cnl_core.catalogue.shelving import Shelving, read_shelving
from cnl_core.catalogue.walls import Walls, read_walls
from cnl_core.notices import Findings, listed, refusal
from cnl_core.tables import FIRST_FORMAT, Names, Settings, has_values, numbers_or, reject_repeats


@dataclass(frozen=True, eq=False)
class Catalogue:
    products: pd.DataFrame
    names: Names
    titles: list[str] | None  # what people call the products, if the format has that
    nesting: Nesting
    segments: Segments
    walls: Walls
    offers: Offers  # as given: no ladder yet, and NaN for the weights that calibration will give
    cost: Floats | None  # by product
    size: Floats  # by product: how much one unit has of what a switching shopper keeps
    availability: Floats  # by product
    calibrated: bool  # whether demand comes from units sold
    shelving: Shelving | None  # None unless facings are planned

    def named(self, products: Mask | Ints) -> str:
        """The first few of these products, as a notice lists them."""
        codes = self.names.names
        return listed(
            (self.titles or codes)[k] or codes[k] for k in np.arange(len(codes))[products]
        )


def read_catalogue(
    tables: Mapping[str, pd.DataFrame], settings: Settings, findings: Findings
) -> Catalogue:
    """It may be unusable if `findings` has faults, but rules can still be checked against it."""
    products = tables["products"]
    reject_repeats("products", products[["product"]], findings)
    names = Names("product", products["product"])
    from_units = has_values(products, "units") and not has_values(products, "weight")
    nesting = build_nesting(
        tables, names, settings, from_units and settings.allocate_by == "sales", findings
    )
    segments = read_segments(tables.get("segments"), findings)
    offers = read_offers(
        products,
        tables.get("weights"),
        names,
        segments,
        _current(products, settings, findings),
        findings,
    )
    unweighted = np.unique(offers.product[np.isnan(offers.weight).all(axis=0)])
    calibrated = from_units and len(unweighted) > 0
    if not calibrated:
        _require_weights(products, unweighted, findings)
        nesting = replace(nesting, sales_share=None)
    cost, walls = (
        _costs(products, settings, findings),
        read_walls(products, settings.separate_by, findings),
    )
    _check_size(nesting, offers, walls, settings)
    return Catalogue(
        products,
        names,
        titles(products, settings),
        nesting,
        segments,
        walls,
        offers,
        cost,
        sizes(products, settings, findings),
        availability(products, settings, findings),
        calibrated,
        read_shelving(products, settings, findings) if settings.plan_facings else None,
    )


def _current(products: pd.DataFrame, settings: Settings, findings: Findings) -> Mask | None:
    if "current" in products and (products["current"].any() or not has_values(products, "units")):
        return products["current"].to_numpy(bool) if products["current"].any() else None
    if not has_values(products, "units"):
        return None
    if settings.format_version > FIRST_FORMAT:
        # Dead stock is no new product, to be given an average one's sales.
        units, is_like = numbers_or(products, "units", np.nan), products.get("like", "") != ""
        if np.isnan(units).any():
            findings.notice(
                "today_is_what_sold",
                "Today's range is every product with a figure for units. A blank marks a new one.",
            )
        return np.asarray((units > 0) | ((units == 0) & ~np.asarray(is_like)))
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


def _check_size(nesting: Nesting, offers: Offers, walls: Walls, settings: Settings) -> None:
    levels = max(int(offers.by_product.lengths.max()), len(settings.price_ladder))
    if levels > limits.PRICE_LEVELS:
        raise refusal(
            "too_large",
            "weights",
            f"a product has {levels} prices, and the limit is {limits.PRICE_LEVELS}. List fewer.",
            "price",
        )
    size = len(nesting.nest) * levels * len(offers.weight)
    if len(offers.weight) * len(walls) > limits.SEGMENTS:
        message = (
            f"separate_by makes {len(walls):,} parts, and the limit for parts × segments is "
            f"{limits.SEGMENTS}. Use a broader column, or plan a few parts at a time."
        )
        raise refusal("too_large", "settings", message, "value")
    for factors, count, limit in (
        ("", size, limits.MODEL_WEIGHTS),
        (" × separate parts", size * len(walls), limits.WALLED_WEIGHTS),
    ):
        if count > limit:
            message = (
                f"memberships × price levels × segments{factors} is {count:,}, and the "
                f"limit is {limit:,}. Split the problem."
            )
            raise refusal("too_large", "products", message)
