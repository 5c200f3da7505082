"""A name for each learned nest, from what its products share."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd
from scipy import sparse

from cnl_core.arrays import Floats
from cnl_core.io import values
from cnl_core.problem import Problem, assembly_of, short_names, written

LEARNED = "learned: "  # begins the name of each
_MOST_OF_IT = 0.6  # of the nest's sales must have a trait, for the nest to be named by it
_TELLING = 1.25  # and the trait must be this many times commoner there than overall
_MOST_TRAITS = 3
_NARROW_PRICES = 0.6  # of the whole range's spread in log price


def name_nests(problem: Problem, sales: Floats) -> list[str]:
    """`sales` is (products, nests): each product's sales that come through each nest."""
    assembly = assembly_of(problem)
    traits, has = _traits(problem)
    price, leaders = assembly.catalogue.products["price"].to_numpy(float), short_names(problem)
    overall = sales.sum(axis=1)
    usual, whole = has.T @ overall / overall.sum(), _middle(price, overall)
    names: list[str] = []
    for own in sales.T:
        share = has.T @ own / own.sum()
        telling = np.flatnonzero((share >= _MOST_OF_IT) & (share >= _TELLING * usual))
        words: list[str] = []
        for k in telling[np.argsort(-(share - usual)[telling], kind="stable")]:
            if len(words) < _MOST_TRAITS and traits[k].casefold() not in " ".join(words).casefold():
                words.append(traits[k])
        low, high = _middle(price, own)
        if np.log(high / low) < _NARROW_PRICES * np.log(whole[1] / whole[0]):
            words.append(
                " to ".join(dict.fromkeys(written(problem, end, "price") for end in (low, high)))
            )
        like = f"like {leaders[own.argmax()]}"
        tries = [
            ", ".join(words),
            ", ".join([*words, like]),
            ", ".join([*words, like, str(len(names) + 1)]),
        ]
        names.append(
            next(name for name in tries if name and name.casefold() not in map(str.casefold, names))
        )
    return [LEARNED + name for name in names]


def _middle(price: Floats, weights: Floats) -> Floats:
    """The prices between which seven tenths of the sales are made."""
    return np.quantile(
        np.maximum(price, 1e-9), [0.15, 0.85], weights=weights, method="inverted_cdf"
    )


def _traits(problem: Problem) -> tuple[list[str], sparse.csr_array]:
    """The values of the attributes and the words of the names, and which product has which."""
    assembly = assembly_of(problem)
    products, pairs = assembly.catalogue.products, set()
    for column in assembly.nesting.attributes:
        if products[column].dtype.kind != "f":
            pairs |= set(enumerate(map(values.text, products[column].tolist())))
    for product, title in enumerate(assembly.catalogue.titles or ()):
        pairs |= {(product, word) for word in re.findall(r"[^\W\d_]{3,}", title.casefold())}
    table = pd.DataFrame(sorted(pair for pair in pairs if pair[1]), columns=["product", "trait"])
    trait, traits = pd.factorize(table["trait"], sort=True)
    return list(traits), sparse.csr_array(
        (np.ones(len(table)), (table["product"].astype(int), trait)), (len(products), len(traits))
    )
