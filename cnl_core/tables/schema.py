"""The tables, their columns, and the other names that people give those columns."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from cnl_core import limits
from cnl_core.io import key


@dataclass(frozen=True)
class Column:
    name: str
    kind: Literal["text", "number", "flag"] = "number"
    required: bool = False  # the column must exist
    filled: bool = False  # none of its cells may be blank
    least: float = 0.0
    most: float = math.inf
    aliases: str = ""  # in order of preference


def _name(name: str, aliases: str = "") -> Column:
    return Column(name, "text", required=True, filled=True, aliases=aliases)


def _number(name: str, aliases: str = "") -> Column:
    return Column(name, required=True, filled=True, aliases=aliases)


_PRODUCT = _name(
    "product",
    "sku product_id sku_id sku_code item item_id item_code item_number item_no product_code "
    "product_number article article_number upc ean gtin barcode id product_name item_name name",
)
_PRICE = (
    "retail_price selling_price unit_price sale_price sales_price shelf_price list_price retail "
    "rrp msrp"
)
_UNITS = "units_sold unit_sales sales_units qty qty_sold quantity quantity_sold sales_qty sold"
_LEAST, _MOST = limits.DISSIMILARITY
_SIGMA = Column("dissimilarity", least=_LEAST, most=_MOST, aliases="sigma")

TABLES: dict[str, tuple[Column, ...]] = {
    "products": (
        _PRODUCT,
        _number("price", _PRICE),
        Column("cost", aliases="unit_cost cost_price cogs purchase_price wholesale_price"),
        Column("weight", aliases="preference_weight"),
        Column("units", aliases=_UNITS),
        Column("current", "flag", aliases="current_range in_range stocked listed carried"),
        Column("estimate", "flag"),
        Column("like", "text", aliases="like_product like_item"),
        Column("like_multiplier"),
        Column("elasticity", least=-50, most=50, aliases="price_elasticity"),
        Column("price_change", least=-0.99, most=10),
    ),
    "nests": (
        _name("nest"),
        replace(_SIGMA, required=True, filled=True),
        Column("no_purchase_weight"),
    ),
    "memberships": (
        _PRODUCT,
        _name("nest"),
        Column("allocation", aliases="alpha"),
        Column("sales_share"),
    ),
    "attributes": (
        _name("attribute"),
        Column("importance"),
        Column("bands", least=2, most=50),
        _SIGMA,
    ),
    "segments": (
        _name("segment"),
        _number("share"),
        Column("no_purchase_weight"),
        Column("price_sensitivity", most=100),
    ),
    "weights": (_PRODUCT, Column("segment", "text"), Column("price"), _number("weight")),
    "rules": (
        Column("rule", "text", aliases="label name"),
        Column("sum_of", "text"),
        Column("where", "text"),
        Column("min", least=-math.inf, aliases="minimum at_least"),
        Column("max", least=-math.inf, aliases="maximum at_most"),
        Column("kind", "text"),
        Column("other", "text"),
        Column("for_each", "text"),
    ),
    "settings": (_name("setting"), Column("value", "text", required=True)),
}

# Tables that are read on their own, not as part of a problem.
OTHER_TABLES: dict[str, tuple[Column, ...]] = {
    "history": (
        Column("market", "text", filled=True, aliases="market_id choice_id trip basket"),
        Column("store", "text", filled=True, aliases="store_id shop location branch"),
        Column("period", "text", filled=True, aliases="week date day month week_ending week_start"),
        _PRODUCT,
        _number("units", _UNITS + " chosen"),
        Column("price", required=True, aliases=_PRICE),
        Column("available", "flag", filled=True, aliases="availability in_stock"),
        Column("traffic", aliases="shoppers visitors footfall baskets"),
        Column("segment", "text", filled=True, aliases="customer_segment"),
    ),
    "sales": (_name("store", "store_id shop location branch"), _PRODUCT, _number("units", _UNITS)),
    "stores": (_name("store", "store_id shop location branch"),),
}


def _facings(name: str, aliases: str) -> Column:
    return Column(name, most=limits.FACINGS, aliases=aliases)


def _size(name: str, aliases: str = "") -> Column:
    return Column(name, least=1e-6, most=1e6, aliases=aliases)


# Product columns that mean something only with plan_facings. They keep their own headings.
SHELF_COLUMNS = (
    _facings(
        "facings",
        "facing current_facings facings_today no_of_facings number_of_facings num_facings faces "
        "horizontal_facings frontstücke frentes",
    ),
    _facings("min_facings", "min_facing minimum_facings facings_min"),
    _facings("max_facings", "max_facing maximum_facings facings_max"),
    Column(
        "units_per_facing",
        least=1,
        most=1e6,
        aliases="units_facing capacity_per_facing facing_capacity items_per_facing qty_per_facing",
    ),
    Column(
        "days_between_deliveries",
        least=0.01,
        most=3660,
        aliases="replenishment_interval replenishment_days delivery_interval delivery_days",
    ),
    Column("space_elasticity", most=1),
    _size(
        "width",
        "facing_width product_width unit_width pack_width width_cm width_mm width_m width_in "
        "breite largeur ancho larghezza largura breedte",
    ),
    _size("depth", "product_depth unit_depth pack_depth depth_cm depth_mm depth_in tiefe"),
    _size("height", "product_height unit_height pack_height height_cm height_mm height_in höhe"),
    _size("shelf_depth", "shelf_depth_cm shelf_depth_mm"),
    _size("shelf_height", "shelf_height_cm shelf_height_mm"),
    Column("max_stack", least=1, most=1000, aliases="max_layers stack"),
)
COLUMNS = TABLES | OTHER_TABLES | {"shelving": SHELF_COLUMNS}


def match_headings(table: str, headings: Iterable[str]) -> dict[str, str]:
    """The heading that stands for each known column."""
    by_key: dict[str, str] = {}
    headings = list(headings)
    for heading in headings:
        by_key.setdefault(key(heading), heading)
    for heading in headings:
        # "Price (€)" is the price, but "Weight (kg)" is no preference weight.
        bare = key(re.sub(r"[(\[][^()\[\]]*[)\]]|[€$£#]", "", heading))
        if bare != "weight":
            by_key.setdefault(bare, heading)
    for heading in headings:
        by_key.setdefault(key(re.sub("(?<=[a-z])(?=[A-Z])", " ", heading)), heading)
    found: dict[str, str] = {}
    for column in COLUMNS[table]:
        names = [name for name in (column.name, *column.aliases.split()) if name in by_key]
        if names and by_key[names[0]] not in found.values():
            found[column.name] = by_key[names[0]]
    return found
