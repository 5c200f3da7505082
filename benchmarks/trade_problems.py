"""Synthetic categories and stores, read from a sales sheet, under the rules of the trade."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import cnl_core as cnl

Rule = dict[str, Any]
Family = Callable[[int], cnl.Problem]
_FIVE_PRICES, _THREE_PRICES = "-8% -4% +4% +8%", "±8%"
_SEGMENTS = {
    "segment": ["thrifty", "usual", "lavish"],
    "share": [0.35, 0.45, 0.2],
    "price_sensitivity": [1.6, 1, 0.5],
}


def sheet(count: int, seed: int, category: int = 0) -> pd.DataFrame:
    """A few large brands and many small ones. Sales are skewed, and fall with the price."""
    rng = np.random.default_rng([seed, category])
    brand = np.minimum(rng.geometric(min(0.25, 40 / count), count), max(8, count // 20)) - 1
    litres = rng.choice([0.33, 0.5, 1, 2], count)
    premium = rng.lognormal(0, 0.3, brand.max() + 1)[brand]
    price = np.round(3 * litres**0.8 * premium * rng.uniform(0.9, 1.1, count), 2)
    current = rng.permutation(count) < 0.88 * count
    units = 1 + rng.poisson(rng.lognormal(4.5, 1.1, count) / np.sqrt(price))
    return pd.DataFrame(
        {
            "product": [f"{category}-{k}" for k in range(count)],
            "price": price,
            "cost": np.round(price * (1 - rng.beta(8, 16, count)), 2),
            "units": np.where(current, units, np.nan),
            "current": current,
            "brand": [f"Brand {k}" for k in brand],
            "size": [f"{size:g} l" for size in litres],
            "flavour": [f"Flavour {k}" for k in rng.integers(7, size=count)],
            "style": [f"Style {k}" for k in rng.permutation(count) // 5],
            "width": np.round(9 * litres**0.4 + rng.uniform(0, 2, count)),
        }
    )


def _on_a_short_shelf(products: pd.DataFrame, rules: list[Rule], **settings: str) -> cnl.Problem:
    shelf = {"sum_of": "width", "max": round(0.7 * products["width"][products["current"]].sum())}
    problem = cnl.read_sales(products).to_problem()
    return problem.with_settings(**{"objective": "profit"} | settings).replace(
        rules=[shelf, *rules]
    )


def category(count: int, rules: list[Rule], seed: int, **settings: str) -> cnl.Problem:
    return _on_a_short_shelf(sheet(count, seed), rules, **settings)


def segmented(count: int, seed: int) -> cnl.Problem:
    return category(count, [], seed, price_ladder=_THREE_PRICES).replace(segments=_SEGMENTS)


def store(aisles: int, seed: int) -> cnl.Problem:
    """Aisles of 200 products that share only a shelf."""
    sheets = [sheet(200, seed, k).assign(category=f"Aisle {k}") for k in range(aisles)]
    products = pd.concat(sheets, ignore_index=True).drop(columns="style")
    return _on_a_short_shelf(products, [], separate_by="category")


def identical(seed: int) -> cnl.Problem:
    """Products that differ only in brand, under a share that whole products cannot just meet."""
    products = {"product": range(100), "price": 3, "units": 20, "brand": ["Own", "Other"] * 50}
    rules = [
        {"sum_of": "count", "max": 21 + 2 * seed},
        {"kind": "share", "sum_of": "count", "where": "brand=Own", "min": 0.7},
    ]
    return cnl.Problem(products, attributes={"attribute": ["brand"]}, rules=rules)


def trade_rules(count: int) -> dict[str, Family]:
    # The largest brand has about 40 products, and must get half as much again as its share.
    cover: list[Rule] = [
        {"sum_of": "count", "for_each": "brand", "min": 1},
        {"sum_of": "count", "for_each": "flavour", "min": count // 25},
        {"kind": "share", "sum_of": "count", "where": "brand=Brand 0", "min": 60 / count},
    ]
    styles, brands = ([{"kind": "all_or_none", "for_each": by}] for by in ("style", "brand"))
    plain = partial(category, count)
    five, three = (partial(plain, price_ladder=ladder) for ladder in (_FIVE_PRICES, _THREE_PRICES))
    return {
        "a shelf": partial(plain, []),
        "a shelf, for units": partial(plain, [], objective="units"),
        "cover and a brand's share": partial(plain, cover),
        "a limit on changes": partial(plain, [{"kind": "changes", "max": count // 4}]),
        "five prices": partial(five, []),
        "five prices, cover, few price changes": partial(
            five, [*cover, {"kind": "price_changes", "max": count // 10}]
        ),
        "five prices and a price index": partial(five, [{"kind": "price_index", "max": 1}]),
        "whole styles": partial(plain, styles),
        "whole styles, three prices": partial(three, styles),
        "whole brands, three prices": partial(three, brands),
        "three segments, three prices": partial(segmented, count),
    }


ROWS: dict[str, tuple[Family, float]] = {
    **{
        f"{count:,} products: {name}": (family, 0.999)
        for count in (200, 1000)
        for name, family in trade_rules(count).items()
    },
    "10 aisles of 200": (partial(store, 10), 0.999),
    "30 aisles of 200": (partial(store, 30), 0.99),
    "100 identical products, a brand's share": (identical, 0.99),
}
