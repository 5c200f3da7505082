"""Nests and allocations, from their own tables or from the products' attributes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cnl_core import limits
from cnl_core.arrays import Floats, Ints, Mask
from cnl_core.catalogue.memberships import Draft, add_any_product, from_attributes, from_memberships
from cnl_core.notices import Findings, listed, refusal
from cnl_core.tables import (
    DEFAULT_DISSIMILARITY,
    Names,
    Settings,
    has_values,
    numbers_or,
    reject_repeats,
)

NO_NEST = "(no nest)"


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
    # Where allocations are by sales: the share of a product's sales that comes through each nest.
    sales_share: Floats | None = None
    open_nests: Mask | None = None  # those with no dissimilarity of their own


def build_nesting(
    tables: Mapping[str, pd.DataFrame],
    products: Names,
    settings: Settings,
    by_sales: bool,
    findings: Findings,
) -> Nesting:
    """`by_sales` reads importances as shares of sales, for calibration to turn into allocations."""
    nests = tables.get(
        "nests", pd.DataFrame({"nest": pd.array([], dtype="str"), "dissimilarity": []})
    )
    reject_repeats("nests", nests[["nest"]], findings)
    if "memberships" in tables:
        by_sales = by_sales and has_values(tables["memberships"], "sales_share")
        column = "sales_share" if by_sales else "allocation"
        draft = from_memberships(tables, nests, products, column, findings)
    else:
        draft = from_attributes(tables, nests, by_sales, findings)
        if by_sales:
            add_any_product(draft, len(products), settings.any_product_share, findings)
    if len(draft.names) > limits.NESTS:
        message = (
            f"there would be {len(draft.names):,} nests, and the limit is {limits.NESTS:,}. Use "
            "broader groups."
        )
        raise refusal(
            "too_large", "memberships" if "memberships" in tables else "attributes", message
        )

    open_nests, dissimilarity, outside = _parameters(draft, nests, settings, by_sales, findings)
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
        allocation[order] if by_sales else None,
        np.append(open_nests, np.zeros(len(names) - len(open_nests), bool)),
    )


def _parameters(
    draft: Draft, nests: pd.DataFrame, settings: Settings, by_sales: bool, findings: Findings
) -> tuple[Mask, Floats, Floats]:
    """Which nests have no dissimilarity of their own, and each nest's two parameters."""
    dissimilarity, outside = np.array(draft.dissimilarity, float), np.zeros(len(draft.names))
    number = nest_names(draft.names).numbers("nests", nests["nest"], findings)
    dissimilarity[number[number >= 0]] = nests["dissimilarity"].to_numpy(float)[number >= 0]
    outside[number[number >= 0]] = numbers_or(nests, "no_purchase_weight", 0)[number >= 0]
    open_nests = np.isnan(dissimilarity)
    if (
        open_nests.any()
        and settings.dissimilarity is None
        and not (by_sales and settings.retention)
    ):
        findings.notice(
            "default_dissimilarity",
            f"Nests with no dissimilarity of their own use {DEFAULT_DISSIMILARITY}: shoppers "
            "switch "
            "fairly readily within a nest. The setting dissimilarity changes that.",
        )
    dissimilarity[open_nests] = settings.dissimilarity or DEFAULT_DISSIMILARITY
    if (dissimilarity > 1).any():
        findings.notice(
            "dissimilarity_above_one",
            f"Dissimilarity is above 1 in {listed(np.array(draft.names)[dissimilarity > 1])}. "
            "Products "
            "there can lift each other's sales, which no shopper who picks a favourite would "
            "do. The "
            "guarantee still holds, and the paper's methods use a finer ε to reach it.",
        )
    return open_nests, dissimilarity, outside


def nest_names(names: list[str]) -> Names:
    """The nest "fabric: Wool" also answers to Wool, if no other does."""
    bare = [name.partition(": ")[2] for name in names]
    counts = Counter(label.casefold() for label in bare)
    return Names(
        "nest",
        names,
        {label: k for k, label in enumerate(bare) if label and counts[label.casefold()] == 1},
    )
