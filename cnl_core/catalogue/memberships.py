"""Who is in which nest, from the memberships table or from the products' attributes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats, Ints
from cnl_core.catalogue.attributes import NOT_ATTRIBUTES, banded, groups, sensible_attributes
from cnl_core.io import values
from cnl_core.notices import Findings, listed, quoted
from cnl_core.tables import DEFAULT_ANY_PRODUCT_SHARE, Names, has_values, numbers_or, reject_repeats

ANY_PRODUCT = "(any product)"  # the nest of all products, where allocations are by sales
_ROUNDING = 0.011  # three allocations of 0.33 are close enough to 1


@dataclass
class Draft:
    names: list[str]
    dissimilarity: list[float]  # NaN where none is given
    product: Ints
    nest: Ints
    allocation: Floats
    attributes: tuple[str, ...] = ()

    @classmethod
    def empty(cls) -> Draft:
        return cls([], [], np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0))


def add_any_product(draft: Draft, products: int, share: float | None, findings: Findings) -> None:
    """Some shoppers switch to anything at all, and all do for a product with no attribute."""
    if share is None:
        share = DEFAULT_ANY_PRODUCT_SHARE
        findings.notice(
            "default_any_product_share",
            f"{share:.0%} of switching is assumed to ignore the attributes. The setting "
            "any_product_share changes that.",
        )
    total = np.bincount(draft.product, draft.allocation, products)
    draft.allocation = np.append(
        (1 - share) * draft.allocation / total[draft.product], np.where(total > 0, share, 1.0)
    )
    draft.product = np.append(draft.product, np.arange(products))
    draft.nest = np.append(draft.nest, np.full(products, len(draft.names)))
    draft.names.append(ANY_PRODUCT)
    draft.dissimilarity.append(np.nan)


def from_memberships(
    tables: Mapping[str, pd.DataFrame],
    nests: pd.DataFrame,
    products: Names,
    column: str,
    findings: Findings,
) -> Draft:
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
    allocation = numbers_or(table, column, np.nan)
    blank = np.isnan(allocation)
    for row in table.index[blank & np.isin(product, product[~blank])]:
        findings.fault(
            "blank",
            "memberships",
            row,
            column,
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
    return Draft(names, [np.nan] * len(names), product, nest, np.where(blank, 1.0, allocation))


def from_attributes(
    tables: Mapping[str, pd.DataFrame], nests: pd.DataFrame, by_sales: bool, findings: Findings
) -> Draft:
    products = tables["products"]
    table = tables.get("attributes")
    if table is None:
        named = {name.casefold() for name in nests["nest"]}
        texts = [
            c
            for c in products.columns
            if c not in NOT_ATTRIBUTES and products[c].dtype.kind not in "fb"
        ]
        columns = [
            c for c in texts if not named.isdisjoint(products[c].str.casefold())
        ] or sensible_attributes(products)
        if not columns and len(nests) <= 1:
            findings.notice(
                "one_nest", "No column groups the products, so they all share one nest."
            )
            if by_sales:
                return Draft.empty()
            everyone = np.arange(len(products))
            name = nests["nest"].tolist() or ["All products"]
            return Draft(name, [1.0], everyone, 0 * everyone, np.ones(len(products)))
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
    draft = Draft.empty()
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
        group, labels = groups(banded(cells, int(bands)) if bands else cells)
        members = np.flatnonzero(group >= 0)
        draft.product = np.append(draft.product, members)
        draft.nest = np.append(draft.nest, len(draft.names) + group[members])
        draft.allocation = np.append(draft.allocation, np.full(len(members), importance))
        draft.names += [f"{cells.name}: {label}" for label in labels]
        draft.dissimilarity += [dissimilarity] * len(labels)
        draft.attributes += (str(cells.name),)
    return draft
