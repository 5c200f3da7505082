"""Synthetic sales: a history from a known cross-nested logit, and a plain sheet."""

from __future__ import annotations

import numpy as np
import pandas as pd

import cnl_core as cnl

PRICE_COEFFICIENT = -0.8
PROMOTION_COEFFICIENT = 0.4
_ATTRIBUTES = {"brand": [0.4, 0.6, 0.8, 0.5], "style": [0.5, 0.9, 0.7], "size": [0.6, 0.45, 0.75]}


def simulate_history(
    products: int, markets: int, seed: int, traffic: int = 2000
) -> tuple[pd.DataFrame, dict[str, float]]:
    """The history, and each nest's true dissimilarity. Written apart from the likelihood's code."""
    rng = np.random.default_rng(seed)
    groups = {name: rng.permutation(products) % len(sigmas) for name, sigmas in _ATTRIBUTES.items()}
    price = np.round(rng.uniform(2, 5, products) * rng.uniform(0.7, 1.2, (markets, products)), 2)
    promotion = (rng.random(price.shape) < 0.15) * 1.0
    available = rng.random(price.shape) < 0.85
    constant = rng.normal(3.5 - np.log(products), 0.6, products)
    weight = available * np.exp(
        constant + PRICE_COEFFICIENT * price + PROMOTION_COEFFICIENT * promotion
    )
    demand, truth = np.zeros(price.shape), {}
    for name, sigmas in _ATTRIBUTES.items():
        for number, sigma in enumerate(sigmas):
            within = (weight * (groups[name] == number) / len(groups)) ** (1 / sigma)
            demand += within * np.maximum(within.sum(axis=1, keepdims=True), 1e-300) ** (sigma - 1)
            truth[f"{name}: {name[0].upper()}{name[1]}{number}"] = sigma
    chance = np.column_stack([demand, np.ones(markets)]) / (1 + demand.sum(axis=1, keepdims=True))
    units = rng.multinomial(traffic, chance)
    market, product = np.nonzero(available)
    table = {
        "market": market,
        "product": np.char.add("P", product.astype(str)),
        "units": units[market, product],
    }
    table |= {
        "price": price[market, product],
        "promotion": promotion[market, product],
        "traffic": np.full(len(market), traffic),
    }
    for name, group in groups.items():
        table[name] = np.char.add(name[0].upper() + name[1], group[product].astype(str))
    return pd.DataFrame(table), truth


def sales_sheet(products: int, seed: int = 0) -> cnl.Problem:
    """A synthetic sheet with three attributes, a cap on range size and a shelf rule."""
    rng = np.random.default_rng(seed)
    price = rng.lognormal(1.5, 0.4, products).round(2)
    table = {
        "product": [f"Item {k}" for k in range(products)],
        "price": price,
        "cost": (price * rng.uniform(0.55, 0.75, products)).round(2),
    }
    table |= {
        "units": np.ceil(rng.lognormal(4, 1.2, products)),
        "width": rng.uniform(1, 5, products).round(1),
    }
    for name, count in (("brand", min(8 + products // 100, 100)), ("style", 6), ("size", 4)):
        table[name] = np.char.add(name, rng.integers(count, size=products).astype(str))
    rules = [
        {"rule": "Range size", "sum_of": "count", "max": products // 4},
        {"rule": "Shelf space", "sum_of": "width", "max": 0.65 * products},
    ]
    return cnl.Problem(
        table, rules=rules, settings={"objective": "profit", "no_purchase_share": 0.5}
    )
