"""Synthetic problems: the three random families of Le and Mai's paper, and a denser one."""

from __future__ import annotations

import math
import numbers
from typing import Any

import numpy as np
import pandas as pd

from cnl_core import limits
from cnl_core.arrays import Floats, Mask
from cnl_core.errors import InputError
from cnl_core.problem import Problem

_NESTS_PER_PRODUCT = 1.2
_LEAST_DISSIMILARITY = 0.25
_MOST_PAIRS = 20_000_000  # products × nests, which are drawn as one dense table
_LARGEST = {
    "nests": limits.NESTS,
    "products": limits.PRODUCTS,
    "levels": limits.PRICE_LEVELS,
    "segments": limits.SEGMENTS,
}
_NOTE = "Synthetic: drawn at random, in the manner of Le and Mai's test problems."


def assortment_family(
    nests: int, products: int, seed: int, top_dissimilarity: float = 0.75
) -> Problem:
    """A synthetic problem of choosing a range, from Le and Mai's first family.

    A product is in 1.2 nests on average. Half of all products may be carried, and four fifths of
    each nest's.

    Args:
        nests: How many nests.
        products: How many products.
        seed: The same seed gives the same problem.
        top_dissimilarity: The nests' dissimilarities are drawn between 0.25 and this.
    """
    rng = _checked_random(seed, nests=nests, products=products)
    _check_top_dissimilarity(top_dissimilarity)
    member = _overlapping(rng, nests, products)
    price, weight = _prices_and_weights(rng, products, 1)
    return _problem(
        rng, member, {"price": price, "weight": weight[0]}, _caps(member), top_dissimilarity
    )


def pricing_family(nests: int, products: int, levels: int, seed: int) -> Problem:
    """A synthetic problem of choosing a range and its prices, from Le and Mai's second family.

    Args:
        nests: How many nests.
        products: How many products.
        levels: How many prices each product may take.
        seed: The same seed gives the same problem.
    """
    rng = _checked_random(seed, nests=nests, products=products, levels=levels)
    member = _overlapping(rng, nests, products)
    price = np.arange(1, levels + 1) * rng.random((products, 1)) + 0.5
    weight = np.exp(rng.uniform(-1, 1, (products, 1)) - rng.random((products, 1)) * price)
    weights = {
        "product": np.repeat(_names("P", products), levels),
        "price": price.ravel(),
        "weight": weight.ravel(),
    }
    return _problem(rng, member, {"price": price[:, 0]}, _caps(member), weights=weights)


def mixture_family(nests: int, products: int, segments: int, seed: int) -> Problem:
    """A synthetic problem with several kinds of shopper, from Le and Mai's third family.

    Args:
        nests: How many nests.
        products: How many products.
        segments: How many kinds of shopper, each with its own weights.
        seed: The same seed gives the same problem.
    """
    rng = _checked_random(seed, nests=nests, products=products, segments=segments)
    member = _overlapping(rng, nests, products)
    price, weight = _prices_and_weights(rng, products, segments)
    return _problem(rng, member, {"price": price}, _caps(member), **_segments(rng, weight))


def shelf_family(nests: int, products: int, seed: int, segments: int = 1) -> Problem:
    """A synthetic problem that is denser than the paper's, and harder to prove.

    Each product is in three nests. 15% may be carried, on a shelf that is 20% short for them.

    Args:
        nests: How many nests, 3 or more.
        products: How many products.
        seed: The same seed gives the same problem.
        segments: How many kinds of shopper, each with its own weights.
    """
    rng = _checked_random(seed, nests=nests, products=products, segments=segments)
    if nests < 3:
        raise InputError(f"nests must be 3 or more, as each product is in three, not {nests}.")
    member = np.zeros((products, nests), bool)
    for attribute in np.array_split(np.arange(nests), 3):
        member[np.arange(products), rng.choice(attribute, products)] = True
    price, weight = _prices_and_weights(rng, products, segments)
    width, cap = rng.uniform(1, 5, products), round(0.15 * products)
    rules = [
        {"rule": "Range size", "sum_of": "count", "max": cap},
        {"rule": "Shelf space", "sum_of": "width", "max": 0.8 * 3 * cap},
    ]
    if segments == 1:
        return _problem(rng, member, {"price": price, "weight": weight[0], "width": width}, rules)
    return _problem(rng, member, {"price": price, "width": width}, rules, **_segments(rng, weight))


def _checked_random(seed: int, **sizes: int) -> np.random.Generator:
    """The generator for a seed, once it and the sizes are known to be usable."""
    for name, size in sizes.items():
        if not (_is_whole(size) and 1 <= size <= _LARGEST[name]):
            raise InputError(
                f"{name} must be a whole number from 1 to {_LARGEST[name]:,}, not {size!r}."
            )
    weights = math.prod(int(size) for name, size in sizes.items() if name != "nests")
    if weights > limits.MODEL_WEIGHTS or int(sizes["nests"]) * int(sizes["products"]) > _MOST_PAIRS:
        asked = ", ".join(f"{size:,} {name}" for name, size in sizes.items())
        raise InputError(f"A problem of {asked} is too large to draw. Ask for fewer.")
    if not (_is_whole(seed) and seed >= 0):
        raise InputError(f"seed must be a whole number of 0 or more, not {seed!r}.")
    return np.random.default_rng(seed)


def _is_whole(value: object) -> bool:
    return isinstance(value, numbers.Integral) and not isinstance(value, bool)


def _check_top_dissimilarity(top: float) -> None:
    least, most = _LEAST_DISSIMILARITY, limits.DISSIMILARITY[1]
    if not (isinstance(top, numbers.Real) and least <= top <= most):
        raise InputError(f"top_dissimilarity must be from {least} to {most:g}, not {top!r}.")


def _names(letter: str, count: int) -> list[str]:
    return [f"{letter}{number:0{len(str(count))}}" for number in range(1, count + 1)]


def _overlapping(rng: np.random.Generator, nests: int, products: int) -> Mask:
    member = np.zeros((products, nests), bool)
    member[np.arange(products), rng.integers(nests, size=products)] = True
    for product in rng.integers(
        products, size=math.ceil(round((_NESTS_PER_PRODUCT - 1) * products, 9))
    ):
        if not member[product].all():
            member[product, rng.choice(np.flatnonzero(~member[product]))] = True
    return member


def _prices_and_weights(
    rng: np.random.Generator, products: int, segments: int
) -> tuple[Floats, Floats]:
    luxury = 1 - rng.random(products)
    return luxury**2 * rng.uniform(0.1, 10, products), (1 - luxury) * rng.uniform(
        0.1, 10, (segments, products)
    )


def _segments(rng: np.random.Generator, weight: Floats) -> dict[str, Any]:
    segments, products = weight.shape
    share, names = rng.random(len(weight)), _names("S", segments)
    return {
        "segments": {"segment": names, "share": share / share.sum()},
        "weights": {
            "product": np.tile(_names("P", products), segments),
            "segment": np.repeat(names, products),
            "weight": weight.ravel(),
        },
    }


def _caps(member: Mask) -> list[dict[str, Any]]:
    rules: list[dict[str, Any]] = [
        {"rule": "Range size", "sum_of": "count", "max": math.ceil(len(member) / 2)}
    ]
    for name, size in zip(_names("N", member.shape[1]), member.sum(axis=0).tolist(), strict=True):
        if size:
            rules.append(
                {
                    "rule": f"Size of {name}",
                    "sum_of": "count",
                    "where": f"nest={name}",
                    "max": math.ceil(4 * size / 5),
                }
            )
    return rules


def _problem(
    rng: np.random.Generator,
    member: Mask,
    columns: dict[str, Any],
    rules: list[dict[str, Any]],
    top_dissimilarity: float = 0.75,
    **tables: Any,
) -> Problem:
    products, nests = np.array(_names("P", len(member))), np.array(_names("N", member.shape[1]))
    allocation = member * (1 - rng.random(member.shape))
    allocation /= allocation.sum(axis=1, keepdims=True)
    product, nest = np.nonzero(member)
    return Problem(
        pd.DataFrame({"product": products, **columns}),
        nests={
            "nest": nests,
            "dissimilarity": rng.uniform(_LEAST_DISSIMILARITY, top_dissimilarity, len(nests)),
            "no_purchase_weight": 1.0,
        },
        memberships={
            "product": products[product],
            "nest": nests[nest],
            "allocation": allocation[product, nest],
        },
        rules=rules,
        settings={"note": _NOTE},
        **tables,
    )
