"""The product columns that a setting or the format gives a meaning."""

from __future__ import annotations

import numpy as np
import pandas as pd

from cnl_core import limits
from cnl_core.arrays import Floats, Ints, Mask
from cnl_core.catalogue.attributes import amounts_in, find_column
from cnl_core.io import values
from cnl_core.notices import Findings, quoted
from cnl_core.tables import FIRST_FORMAT, SPEND, UNITS, Settings, has_values, numbers_or

# What a history leaves on record about each product.
LOWEST_PRICE, HIGHEST_PRICE, RECORD_UNITS = (
    "lowest_price_seen",
    "highest_price_seen",
    "record_units",
)


def on_record(products: pd.DataFrame, column: str) -> Floats:
    """One of the columns above, NaN where it says nothing."""
    if column not in products or products[column].dtype.kind != "f":
        return np.full(len(products), np.nan)
    return products[column].to_numpy(float)


def beyond_prices_seen(products: pd.DataFrame, product: Ints, price: Floats) -> Mask:
    """Today's price counts as seen."""
    today = products["price"].to_numpy(float)
    low, high = on_record(products, LOWEST_PRICE), on_record(products, HIGHEST_PRICE)
    slack = 0.005  # the prices seen are averages, and a step of the ladder is rounded
    return (price < (1 - slack) * np.minimum(low, today)[product]) | (
        price > (1 + slack) * np.maximum(high, today)[product]
    )


def titles(products: pd.DataFrame, settings: Settings) -> list[str] | None:
    column = None if settings.format_version == FIRST_FORMAT else find_column(products, "name")
    if column is None or not has_values(products, column):
        return None
    return [values.text(cell) for cell in products[column].tolist()]


def sizes(products: pd.DataFrame, settings: Settings, findings: Findings) -> Floats:
    kept = settings.switching_keeps
    if kept == UNITS:
        return np.ones(len(products))
    column = "price" if kept == SPEND else find_column(products, kept)
    if column is None:
        hint = findings.nearest(kept, [UNITS, SPEND, *products.columns])
        findings.fault(
            "bad_setting",
            "settings",
            None,
            "value",
            f"switching_keeps cannot be {quoted(kept)}.{hint} Write units, spend, or a numeric "
            "product column such as litres.",
        )
        return np.ones(len(products))
    size = amounts_in(products, column, findings)
    for row in products.index[~((size > 0) & (size < limits.MAGNITUDE))]:
        findings.fault(
            "out_of_range",
            "products",
            row,
            column,
            f"a shopper who switches keeps their {kept}, so it must be above 0. Fill it in, or "
            "set switching_keeps to units.",
        )
    return size


def availability(products: pd.DataFrame, settings: Settings, findings: Findings) -> Floats:
    """The share of the period on sale. A blank is the whole of it."""
    column = (
        None if settings.format_version == FIRST_FORMAT else find_column(products, "availability")
    )
    if column is None:
        return np.ones(len(products))
    share = np.nan_to_num(amounts_in(products, column, findings), nan=1.0)
    for row in products.index[(share < 0) | (share > 1)]:
        findings.fault(
            "out_of_range",
            "products",
            row,
            column,
            "it is a share of the period. Write it like 80% or 0.8.",
        )
    for row in products.index[(share == 0) & (numbers_or(products, "units", 0) > 0)]:
        findings.fault(
            "sold_while_unavailable",
            "products",
            row,
            column,
            "the product sold, so it was on sale. Give a share above 0, or leave it blank.",
        )
    return share
