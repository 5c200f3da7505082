"""Parts of the range between which no shopper switches."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats, Ints, Mask, sum_by
from cnl_core.catalogue.attributes import find_column, groups
from cnl_core.notices import Findings, listed, quoted


@dataclass(frozen=True, eq=False)
class Walls:
    """An *aisle* is the products within one set of walls. With no walls there is one aisle."""

    aisles: list[str]
    aisle: Ints  # by product
    columns: tuple[str, ...] = ()

    @classmethod
    def none(cls, products: int) -> Walls:
        return cls([""], np.zeros(products, np.intp))

    def __len__(self) -> int:
        return len(self.aisles)

    @cached_property
    def inside(self) -> Mask:
        """(aisles, products)."""
        return self.aisle == np.arange(len(self))[:, None]

    def totals(self, by_product: Floats) -> Floats:
        return sum_by(self.aisle, by_product, len(self))


def read_walls(products: pd.DataFrame, wanted: Sequence[str], findings: Findings) -> Walls:
    columns = list(
        dict.fromkeys(column for name in wanted for column in _named(products, name, findings))
    )
    if not columns:
        return Walls.none(len(products))
    found = [groups(products[column]) for column in columns]
    for column, (group, _) in zip(columns, found, strict=True):
        for row in products.index[group < 0]:
            findings.fault(
                "blank",
                "products",
                row,
                column,
                "it is blank, and separate_by needs it. Fill it in, with a value of its own if "
                "need be.",
            )
    distinct, aisle = np.unique(
        np.column_stack([group for group, _ in found]), axis=0, return_inverse=True
    )
    names = [
        " / ".join([*labels, ""][k] for k, (_, labels) in zip(row, found, strict=True))
        for row in distinct
    ]
    return Walls(names, aisle.ravel(), tuple(columns))


def _named(products: pd.DataFrame, name: str, findings: Findings) -> list[str]:
    """One column, or several with spaces between them."""
    for names in ([name], name.split()):
        columns = [column for each in names if (column := find_column(products, each))]
        if len(columns) == len(names):
            return columns
    hint = findings.nearest(name, list(products.columns))
    findings.fault(
        "bad_setting",
        "settings",
        None,
        "value",
        f"separate_by names {quoted(name)}, which products does not have.{hint} Use one of: "
        f"{listed(products.columns, 12)}.",
    )
    return []
