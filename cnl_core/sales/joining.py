"""A second file of costs, attributes or new products, joined on the product."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats, Ints
from cnl_core.io import values
from cnl_core.notices import listed, quoted, refusal
from cnl_core.sales.columns import (
    GROUPING,
    RANKS,
    Cells,
    Export,
    Identity,
    Role,
    as_share,
    find_attributes,
    find_cost,
    find_own_columns,
    ranked,
    settle_decimal_marks,
    unit_costs,
)
from cnl_core.sales.details import product_details
from cnl_core.sales.reading import Join


@dataclass(frozen=True, eq=False)
class Joined:
    """`details` has the first file's products, then the new ones. So have the arrays."""

    details: pd.DataFrame
    price: Floats
    cost: Floats
    margin: Floats
    report: Join


def _loose(text: str) -> str:
    """Without letter case, extra spaces, leading zeros or a spreadsheet's ".0"."""
    text = " ".join(text.casefold().split()).removeprefix("'")
    return re.sub(r"^0+(?=\d+(\.0)?$)|(?<=\d)\.0$", "", text) if text[:1].isdigit() else text


def _lookup(keys: Iterable[str], wanted: Iterable[str]) -> Ints:
    """Each wanted text's place among the keys, as typed or else loosely. -1 if it has none."""
    exact: dict[str, int] = {}
    loose: dict[str, int] = {}
    for place, key in enumerate(keys):
        if key:
            exact.setdefault(key, place)
            loose.setdefault(_loose(key), place)
    return np.array([exact.get(text, loose.get(_loose(text), -1)) for text in wanted], np.intp)


def join(details: pd.DataFrame, second: Export) -> Joined:
    settle_decimal_marks(second)
    find_own_columns(second)
    key, label = _best_key(details, second)
    second.give(key, Role.PRODUCT, "It matches the products that sold.")
    for cells in ranked(second.free, Role.NAME):
        if not cells.is_numeric and not second.the(Role.NAME):
            second.give(cells, Role.NAME, "It holds the products' names.")
    prices = [c for c in ranked(second.free, Role.PRICE, numeric=True) if not c.is_percent]
    if prices and not second.the(Role.PRICE):
        fullest = max(prices, key=lambda cells: cells.filled.mean() > 0.8)
        second.give(fullest, Role.PRICE, "It prices the products that have no price of their own.")
    price = given.numbers if (given := second.the(Role.PRICE)) else np.full(len(second), np.nan)
    ones = np.ones(len(second))
    find_cost(second, key.codes, ones, price)
    find_attributes(second, key.codes)
    _tell_repeats(second, key)

    own = _own_details(second, key)
    margin = second.the(Role.MARGIN)
    figures = pd.DataFrame(
        {
            "price": np.where(price > 0, price, np.nan),
            "cost": np.nan if margin else unit_costs(second, ones, price),
            "margin": as_share(margin.numbers) if margin else np.nan,
        },
        index=key.codes - 1,
    )
    figures = figures.groupby(level=0).last().reindex(own.index)
    unmatched = ~np.isin(own.index, label) & ~_is_repeat(own["product"], details)
    added = unmatched & figures["price"].notna().to_numpy()
    rows = np.append(label, np.flatnonzero(added))
    report = Join(
        key.heading,
        second.headings,
        int((label >= 0).sum()),
        tuple(details["product"][label < 0]),
        tuple(own["product"][added]),
        tuple(own["product"][unmatched & ~added]),
    )
    figures = figures.reindex(rows)
    merged = _merged(details, own.reindex(rows).reset_index(drop=True))
    price, cost, margins = figures.to_numpy(float).T
    return Joined(merged, price, cost, margins, report)


def _best_key(details: pd.DataFrame, second: Export) -> tuple[Cells, Ints]:
    """The column that matches most products, and each product's value in it, from 0, or -1."""
    stated = second.the(Role.PRODUCT)
    able = [stated] if stated else [cells for cells in second.free if _could_be_key(cells)]
    able.sort(key=lambda cells: -RANKS[Role.PRODUCT](cells))
    best: tuple[Cells, Ints] | None = None
    for cells in able:
        label = _lookup(cells.labels[1:], details["product"])
        if "name" in details:
            label = np.where(label >= 0, label, _lookup(cells.labels[1:], details["name"]))
        if best is None or (label >= 0).sum() > 1.2 * (best[1] >= 0).sum():
            best = cells, label
    if best and (best[1] >= 0).any():
        return best
    # A file of nothing but new products matches none, and has their prices.
    named = [c for c in able if c is stated or RANKS[Role.PRODUCT](c) or RANKS[Role.NAME](c)]
    if named and (second.the(Role.PRICE) or ranked(second.free, Role.PRICE, numeric=True)):
        return named[0], np.full(len(details), -1)
    message = (
        f"no column holds the products that sold, such as {listed(details['product'], 3)}. Add a "
        "column with the same codes or names."
    )
    raise refusal("no_match", second.table, message, Role.PRODUCT)


def _could_be_key(cells: Cells) -> bool:
    if RANKS[Role.PRODUCT](cells) or RANKS[Role.NAME](cells):
        return True
    is_figure = cells.is_numeric and any(idea[0] != "?" for idea in cells.ideas)
    return not is_figure and (cells.count > len(cells) / 2 or cells.says(GROUPING))


def _is_repeat(codes: pd.Series, details: pd.DataFrame) -> np.ndarray:
    """Another spelling of a product that is already there."""
    return (_lookup(details["product"], codes) >= 0) | codes.map(_loose).duplicated().to_numpy()


def _own_details(second: Export, key: Cells) -> pd.DataFrame:
    names = None
    if name := second.the(Role.NAME):
        by_code = np.zeros(key.count + 1, np.intp)
        by_code[key.codes[name.filled]] = name.codes[name.filled]
        names = name.labels[by_code[1:]].tolist()
    identity = Identity(key.codes - 1, key.labels[1:].tolist(), names, None)
    return product_details(second, identity, identity.product)


def _tell_repeats(second: Export, key: Cells) -> None:
    repeated = np.flatnonzero(np.bincount(key.codes)[1:] > 1) + 1
    if len(repeated):
        second.findings.notice(
            "repeated_products",
            "The second file has more than one row for these, and the last price and cost were "
            f"taken: {listed(map(quoted, key.labels[repeated]))}.",
        )


def _merged(details: pd.DataFrame, other: pd.DataFrame) -> pd.DataFrame:
    """The second file's cells come first, but a product keeps its own code and name."""
    merged = details.reindex(other.index)
    ours = {values.key(column): column for column in details.columns}
    for column, theirs in other.items():
        name = ours.get(values.key(column), column)
        if name in merged and merged[name].dtype != theirs.dtype:
            merged[name], theirs = (
                c.map(values.text).astype("str") for c in (merged[name], theirs)
            )
        layers = [cells.where(cells != "") for cells in (theirs, merged.get(name, theirs))]
        top, below = layers[::-1] if name in ("product", "name") else layers
        merged[name] = top.fillna(below)
    return merged.fillna(dict.fromkeys(merged.select_dtypes("str").columns, ""))
