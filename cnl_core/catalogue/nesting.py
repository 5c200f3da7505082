"""Nests and allocations, from their own tables or from the products' attributes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cnl_core import limits
from cnl_core.arrays import Floats, Ints
from cnl_core.io import values
from cnl_core.notices import Findings, listed, quoted, refusal
from cnl_core.tables import (
    DEFAULT_DISSIMILARITY,
    TABLES,
    Names,
    Settings,
    has_values,
    numbers_or,
    reject_repeats,
)

NO_NEST = "(no nest)"
_ROUNDING = 0.011  # three allocations of 0.33 are close enough to 1
_MOST_ATTRIBUTES = 5
_NOT_ATTRIBUTES = {column.name for column in TABLES["products"]} | {
    "name",
    "description",
    "note",
    "notes",
    "comment",
}


@dataclass(frozen=True, eq=False)
class Nesting:
    """Memberships are sorted by product, and every product has at least one."""

    names: Names
    dissimilarity: Floats
    no_purchase_weight: Floats
    product: Ints
    nest: Ints
    allocation: Floats
    attributes: tuple[str, ...]  # the columns that the nests came from, if any


@dataclass
class _Draft:
    names: list[str]
    dissimilarity: list[float]  # NaN where none is given
    product: Ints
    nest: Ints
    allocation: Floats
    attributes: tuple[str, ...] = ()


def build_nesting(
    tables: Mapping[str, pd.DataFrame], products: Names, settings: Settings, findings: Findings
) -> Nesting:
    nests = tables.get(
        "nests", pd.DataFrame({"nest": pd.array([], dtype="str"), "dissimilarity": []})
    )
    reject_repeats("nests", nests[["nest"]], findings)
    if "memberships" in tables:
        draft = _from_memberships(tables, nests, products, findings)
    else:
        draft = _from_attributes(tables, nests, findings)
    if len(draft.names) > limits.NESTS:
        message = (
            f"there would be {len(draft.names):,} nests, and the limit is {limits.NESTS:,}. Use "
            "broader groups."
        )
        raise refusal(
            "too_large", "memberships" if "memberships" in tables else "attributes", message
        )

    dissimilarity, outside = np.array(draft.dissimilarity, float), np.zeros(len(draft.names))
    number = nest_names(draft.names).numbers("nests", nests["nest"], findings)
    dissimilarity[number[number >= 0]] = nests["dissimilarity"].to_numpy(float)[number >= 0]
    outside[number[number >= 0]] = numbers_or(nests, "no_purchase_weight", 0)[number >= 0]
    if np.isnan(dissimilarity).any() and settings.dissimilarity is None:
        findings.notice(
            "default_dissimilarity",
            f"Nests with no dissimilarity of their own use {DEFAULT_DISSIMILARITY}: shoppers "
            "switch "
            "fairly readily within a nest. The setting dissimilarity changes that.",
        )
    dissimilarity[np.isnan(dissimilarity)] = settings.dissimilarity or DEFAULT_DISSIMILARITY
    if (dissimilarity > 1).any():
        findings.notice(
            "dissimilarity_above_one",
            f"Dissimilarity is above 1 in {listed(np.array(draft.names)[dissimilarity > 1])}. "
            "Products "
            "there can lift each other's sales, which no shopper who picks a favourite would "
            "do. The "
            "guarantee still holds, and the paper's methods use a finer ε to reach it.",
        )

    real = (draft.product >= 0) & (draft.nest >= 0) & (draft.allocation > 0)
    product, nest, allocation = draft.product[real], draft.nest[real], draft.allocation[real]
    total = np.bincount(product, allocation, len(products))
    loose = np.flatnonzero(total == 0)
    names = draft.names
    if len(loose):
        who = listed(products.names[k] for k in loose)
        findings.notice(
            "no_nest", f"In no nest, so their shoppers switch to all other products alike: {who}."
        )
        if NO_NEST not in names:
            names, dissimilarity, outside = (
                [*names, NO_NEST],
                np.append(dissimilarity, 1),
                np.append(outside, 0),
            )
    allocation = np.append(allocation / total[product], np.ones(len(loose)))
    nest = np.append(nest, np.full(len(loose), names.index(NO_NEST) if len(loose) else 0))
    product = np.append(product, loose)
    order = np.lexsort((nest, product))
    return Nesting(
        nest_names(names),
        dissimilarity,
        outside,
        product[order],
        nest[order],
        allocation[order],
        draft.attributes,
    )


def nest_names(names: list[str]) -> Names:
    """The nest "fabric: Wool" also answers to Wool, if no other does."""
    bare = [name.partition(": ")[2] for name in names]
    counts = Counter(label.casefold() for label in bare)
    return Names(
        "nest",
        names,
        {label: k for k, label in enumerate(bare) if label and counts[label.casefold()] == 1},
    )


def _from_memberships(
    tables: Mapping[str, pd.DataFrame], nests: pd.DataFrame, products: Names, findings: Findings
) -> _Draft:
    table = tables["memberships"]
    if "attributes" in tables:
        findings.notice(
            "attributes_unused",
            "The memberships table gives the nests, so the attributes table is not used.",
        )
    names = list(dict.fromkeys(nests["nest"] if len(nests) else table["nest"]))
    product = products.numbers("memberships", table["product"], findings)
    nest = Names("nest", names).numbers("memberships", table["nest"], findings)
    keys = pd.DataFrame({"product": product, "nest": nest}, index=table.index)[
        (product >= 0) & (nest >= 0)
    ]
    reject_repeats("memberships", keys, findings, "this product and nest")
    allocation = numbers_or(table, "allocation", np.nan)
    blank = np.isnan(allocation)
    for row in table.index[blank & np.isin(product, product[~blank])]:
        findings.fault(
            "blank",
            "memberships",
            row,
            "allocation",
            "it is blank. Fill in all of a product's allocations, or none.",
        )
    stated = ~blank & (product >= 0)
    total = np.bincount(product[stated], allocation[stated], len(products))
    off = np.flatnonzero((total > 0) & (np.abs(total - 1) > _ROUNDING))
    if len(off):
        findings.notice(
            "allocations_scaled",
            f"Allocations were scaled to sum to 1 for {listed(products.names[k] for k in off)}.",
        )
    return _Draft(names, [np.nan] * len(names), product, nest, np.where(blank, 1.0, allocation))


def sensible_attributes(products: pd.DataFrame) -> list[str]:
    """Text columns that put the products into a few groups."""
    found = []
    for column in products.columns:
        if values.key(column) not in _NOT_ATTRIBUTES and products[column].dtype.kind not in "fb":
            filled = products[column][products[column] != ""].str.casefold()
            most = min(
                max(0.6 * len(filled), min(len(filled) - 1, 6)), limits.NESTS / _MOST_ATTRIBUTES
            )
            if 2 <= filled.nunique() <= most and 2 * len(filled) >= len(products):
                found.append(column)
    return found[:_MOST_ATTRIBUTES]


def _from_attributes(
    tables: Mapping[str, pd.DataFrame], nests: pd.DataFrame, findings: Findings
) -> _Draft:
    products = tables["products"]
    table = tables.get("attributes")
    if table is None:
        named = {name.casefold() for name in nests["nest"]}
        texts = [
            c
            for c in products.columns
            if c not in _NOT_ATTRIBUTES and products[c].dtype.kind not in "fb"
        ]
        columns = [
            c for c in texts if not named.isdisjoint(products[c].str.casefold())
        ] or sensible_attributes(products)
        if not columns and len(nests) <= 1:
            findings.notice(
                "one_nest", "No column groups the products, so they all share one nest."
            )
            everyone = np.arange(len(products))
            name = nests["nest"].tolist() or ["All products"]
            return _Draft(name, [1.0], everyone, 0 * everyone, np.ones(len(products)))
        findings.notice(
            "nests_from_columns",
            "Nests were made from these columns, with equal importance: "
            f"{listed(columns) or 'none'}.",
        )
        table = pd.DataFrame({"attribute": pd.array(columns, dtype="str")})
    reject_repeats(
        "attributes", table[["attribute"]].apply(lambda column: column.map(values.key)), findings
    )
    known = Names("product column", products.columns)
    draft = _Draft([], [], np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0))
    for row, column, importance, bands, dissimilarity in zip(
        table.index,
        known.numbers("attributes", table["attribute"], findings),
        numbers_or(table, "importance", 1),
        numbers_or(table, "bands", 0),
        numbers_or(table, "dissimilarity", np.nan),
        strict=True,
    ):
        if column < 0 or not importance > 0:
            continue
        cells = products.iloc[:, column]
        if bands and not (
            cells.dtype.kind == "f"
            and has_values(products, str(cells.name))
            and 2 <= bands <= 50
            and bands % 1 == 0
        ):
            message = (
                f"{quoted(cells.name)} cannot be cut into {bands:g} bands. Give a whole number, "
                "for a numeric column."
            )
            findings.fault("bad_bands", "attributes", row, "bands", message)
            continue
        group, labels = groups(_banded(cells, int(bands)) if bands else cells)
        members = np.flatnonzero(group >= 0)
        draft.product = np.append(draft.product, members)
        draft.nest = np.append(draft.nest, len(draft.names) + group[members])
        draft.allocation = np.append(draft.allocation, np.full(len(members), importance))
        draft.names += [f"{cells.name}: {label}" for label in labels]
        draft.dissimilarity += [dissimilarity] * len(labels)
        draft.attributes += (str(cells.name),)
    return draft


def groups(cells: pd.Series) -> tuple[Ints, list[str]]:
    """Each cell's group, -1 if blank, and the groups' labels. Letter case makes no difference."""
    labels: list[str] = []
    numbers = {"": -1}
    group = np.empty(len(cells), np.intp)
    for position, label in enumerate(map(values.text, cells.tolist())):
        if label.casefold() not in numbers:
            numbers[label.casefold()] = len(labels)
            labels.append(label)
        group[position] = numbers[label.casefold()]
    return group, labels


def _banded(cells: pd.Series, bands: int) -> pd.Series:
    """Bands of about equal size, named for the values in them."""
    band = np.floor((cells.rank(method="average") - 0.5) * bands / cells.count())
    ends = cells.groupby(band).agg(["min", "max"])
    names = {k: f"{values.text(low)} to {values.text(high)}" for k, low, high in ends.itertuples()}
    return band.map(names)
