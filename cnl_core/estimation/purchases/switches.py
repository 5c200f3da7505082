"""Who moved from which product to which."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from cnl_core.arrays import Ints, Mask
from cnl_core.tables import Names

_MOST_PAIRS = 2_500  # a trip with more is a restocking of the larder, and shows no one switch


@dataclass(frozen=True, eq=False)
class Switches:
    """A row for each two trips in a row of one customer to one part of the range."""

    left: sparse.csr_array  # the products bought on the first and not the second
    taken: sparse.csr_array  # the reverse
    customer: Ints

    def counts(self, rows: Mask | slice = slice(None)) -> sparse.coo_array:
        """(from, to). The pairs of one row share a weight of 1."""
        left, taken = self.left[rows], self.taken[rows]
        weight = 1 / (left.sum(axis=1) * taken.sum(axis=1))
        return (left.T @ sparse.diags_array(weight) @ taken).tocoo()


def find_switches(purchases: pd.DataFrame, names: Names, part: Ints) -> Switches:
    """`part` is each product's aisle, which no switch leaves."""
    codes, distinct = pd.factorize(purchases["product"])
    product = np.array([names.find(name) for name in distinct], np.intp)[codes]
    lines = pd.DataFrame(
        {
            "customer": pd.factorize(purchases["customer"], sort=True)[0],
            "part": part[product],
            "time": purchases["time"].to_numpy(),
            "product": product,
        }
    )
    lines = lines[(product >= 0) & (purchases["units"] > 0).to_numpy()].dropna().drop_duplicates()
    trips = lines.groupby(["customer", "part", "time"])
    keys = trips.size().index.to_frame(index=False)
    baskets = sparse.csr_array(
        (np.ones(len(lines)), (trips.ngroup(), lines["product"])), (len(keys), len(names))
    )
    first = np.flatnonzero(keys.duplicated(["customer", "part"], keep="last"))
    change = baskets[first + 1] - baskets[first]
    left, taken = (change < 0) * 1.0, (change > 0) * 1.0
    pairs = left.sum(axis=1) * taken.sum(axis=1)
    real = (pairs > 0) & (pairs <= _MOST_PAIRS)
    return Switches(left[real], taken[real], keys["customer"].to_numpy()[first][real])
