"""From a problem's nests to the routes that are fitted, and from fitted shares back to nests."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import sparse

from cnl_core.arrays import Floats
from cnl_core.catalogue import ANY_PRODUCT
from cnl_core.demand import units_alone
from cnl_core.estimation.purchases.mixing import Routes
from cnl_core.estimation.purchases.naming import name_nests
from cnl_core.problem import Problem, assembly_of

_MOST_NESTS, _PRODUCTS_A_NEST = 16, 2
_LEAST_SHARE = 0.02  # a smaller part of a product's sales goes to the nest of all, for speed
_PRICE_KNOTS = 7
_SAME_NEST = 0.97  # the cosine above which two learned nests are one


def routes_of(problem: Problem) -> tuple[Routes, Floats]:
    """Any product, each attribute and the new nests, and the shares that the problem assumes."""
    assembly = assembly_of(problem)
    nesting, products = assembly.nesting, assembly.catalogue.products
    count, given = len(products), 1 + len(nesting.attributes)
    learned = min(_MOST_NESTS, max(count // _PRODUCTS_A_NEST, 2))
    route_of = {
        name: max(
            (k for k, column in enumerate(nesting.attributes, 1) if name.startswith(f"{column}: ")),
            default=0,
        )
        for name in nesting.names.names
    }
    place = (nesting.product, np.array(list(route_of.values()))[nesting.nest])
    nest, assumed = np.full((count, given + learned), -1), np.zeros((count, given + learned))
    nest[place], assumed[place] = nesting.nest, nesting.sales_share
    nest[:, 0], nest[:, given:] = (
        nesting.names.find(ANY_PRODUCT),
        len(nesting.names) + np.arange(learned),
    )
    share = units_alone(assembly.demand, products) / assembly.demand.quantity
    member = sparse.csr_array((np.ones(len(nesting.nest)), (nesting.product, nesting.nest)))
    features = sparse.hstack([member, sparse.csr_array(_near_prices(products))], format="csr")
    # The learned nests are not split, so that each keeps to one aisle and has one meaning.
    walls = assembly.catalogue.walls
    aisle = walls.aisle[:, None] * (np.arange(given + learned) < given)
    share /= np.maximum(walls.totals(share), 1e-300)[walls.aisle]
    return Routes(nest, share, features, aisle), assumed


def _near_prices(products: pd.DataFrame) -> Floats:
    """How near each product is to each of a few prices, spread over the range."""
    logs = np.log(np.maximum(products["price"].to_numpy(float), 1e-9))
    knots = np.quantile(logs, np.linspace(0.05, 0.95, _PRICE_KNOTS))
    return np.exp(-2 * ((logs[:, None] - knots) / (logs.std() or 1)) ** 2)


def memberships_of(problem: Problem, routes: Routes, shares: Floats) -> pd.DataFrame:
    assembly = assembly_of(problem)
    known = len(assembly.nesting.names)
    learned = routes.nest[0] >= known
    shares = np.column_stack([shares[:, ~learned], _merged(shares[:, learned], routes.share)])
    shares = np.where(shares >= _LEAST_SHARE, shares.round(4), 0.0)
    shares[:, 0] = np.maximum(1 - shares[:, 1:].sum(axis=1), 1e-4).round(4)
    sales = (routes.share[:, None] * shares)[:, learned]
    names = np.array([*assembly.nesting.names.names, *[""] * sales.shape[1]], object)
    used = np.flatnonzero(sales.any(axis=0))
    names[known + used] = name_nests(problem, sales[:, used]) if len(used) else []
    product, route = np.nonzero(shares * (names[routes.nest] != ""))
    return pd.DataFrame(
        {
            "product": np.array(assembly.names.names, object)[product],
            "nest": names[routes.nest[product, route]],
            "sales_share": shares[product, route],
        }
    )


def _merged(shares: Floats, weight: Floats) -> Floats:
    """Nests of the same products act as one, so the first takes the others' shares."""
    shares = shares.copy()
    products = (weight[:, None] * shares).T @ shares
    alike = products / np.sqrt(np.outer(products.diagonal(), products.diagonal())) > _SAME_NEST
    for first, second in np.argwhere(np.triu(alike, 1)):
        if shares[:, first].any():
            shares[:, first] += shares[:, second]
            shares[:, second] = 0
    return shares
