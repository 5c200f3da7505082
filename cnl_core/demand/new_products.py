"""What a product that has never sold would sell, learned from those that have."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from cnl_core.arrays import Floats, Mask
from cnl_core.catalogue import Nesting, Walls

_PENALTIES = 2.0 ** np.arange(-1, 8)  # in products: how many a group needs to be half believed
_PRICE_PENALTY = 0.5  # draws the effect of price towards "the same takings at any price"
_MOST_ROWS = 5_000  # enough to learn from, and quick
_FEWEST_ERRORS = 8  # with fewer products, the sheet's own errors say too little
ASSUMED_RANGE = (1 / 3, 3.0)
_RANGE_COVERS = 0.8


@dataclass(frozen=True, eq=False)
class Forecast:
    units: Floats  # by product
    range: tuple[float, float]  # factors between which most of the sheet's own products fell


def forecast_units(
    nesting: Nesting, walls: Walls, price: Floats, units: Floats, known: Mask
) -> Forecast:
    """A ridge regression of log takings on log price and the nests, tuned by leaving one out.

    An optimiser picks whichever estimates err upwards. So a price counts only within those seen,
    no estimate passes the best of the others', and each is lowered by how much less sure it is
    than a usual product's.
    """
    rows = np.flatnonzero(known)
    rows = rows[np.argsort(units[rows], kind="stable")][:: -(-len(rows) // _MOST_ROWS)]
    log_price = np.log(
        np.maximum(price, price[price > 0].min(initial=np.inf) if price.any() else 1)
    )
    seen_price = np.clip(log_price, log_price[rows].min(), log_price[rows].max())
    takings = np.log(units[rows]) + log_price[rows]
    design = _design(nesting, walls, seen_price - log_price[rows].mean())
    ridge = min(
        (_Ridge(design[rows], takings, penalty) for penalty in _PENALTIES),
        key=lambda each: np.abs(each.errors).sum(),
    )
    others = np.flatnonzero(~known)
    doubt = np.maximum(
        ridge.standard_errors(design[others]) - np.median(ridge.standard_errors(design[rows])), 0
    )
    ceiling = (takings - ridge.errors).max() if len(rows) > 1 else takings[0]
    result = units.copy()
    result[others] = np.exp(
        np.minimum(design[others] @ ridge.effects, ceiling) - doubt - log_price[others]
    )
    if len(rows) < _FEWEST_ERRORS:
        return Forecast(result, ASSUMED_RANGE)
    low, high = np.exp(
        np.quantile(ridge.errors, [(1 - _RANGE_COVERS) / 2, (1 + _RANGE_COVERS) / 2])
    )
    return Forecast(result, (min(float(low), 1.0), max(float(high), 1.0)))


def _design(nesting: Nesting, walls: Walls, log_price: Floats) -> sparse.csr_array:
    """Columns: a constant, the price, each nest and each aisle."""
    member = sparse.csr_array(
        (np.ones(len(nesting.nest)), (nesting.product, nesting.nest)),
        (len(log_price), len(nesting.names)),
    )
    plain = sparse.csr_array(np.column_stack([np.ones(len(log_price)), log_price]))
    return sparse.hstack([plain, member, sparse.csr_array(walls.inside.T * 1.0)], format="csr")


class _Ridge:
    def __init__(self, design: sparse.csr_array, target: Floats, penalty: float) -> None:
        penalties = np.append([1e-9, _PRICE_PENALTY], np.full(design.shape[1] - 2, penalty))
        self.inverse = np.linalg.inv((design.T @ design).toarray() + np.diag(penalties))
        self.effects = self.inverse @ (design.T @ target)
        free = np.maximum(1 - self._leverage(design), 1e-6)
        self.errors = (target - design @ self.effects) / free  # with each product left out
        self.noise = float(np.sqrt(np.mean(self.errors**2 * free)))

    def standard_errors(self, design: sparse.csr_array) -> Floats:
        return self.noise * np.sqrt(self._leverage(design))

    def _leverage(self, design: sparse.csr_array) -> Floats:
        parts = (
            design[start : start + _MOST_ROWS] for start in range(0, design.shape[0], _MOST_ROWS)
        )
        return np.concatenate(
            [np.zeros(0), *(part.multiply(part @ self.inverse).sum(axis=1) for part in parts)]
        )
