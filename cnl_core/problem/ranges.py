"""A range as a caller writes it, turned into a plan over offers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from cnl_core.arrays import Mask
from cnl_core.errors import InputError
from cnl_core.io import values
from cnl_core.notices import Findings, listed, quoted
from cnl_core.problem.definition import Problem

Range: TypeAlias = Iterable[str] | Mapping[str, float] | pd.DataFrame


def to_plan(problem: Problem, offered: Range, *, lenient: bool = False) -> Mask:
    """Leniently, unknown products are skipped and a price goes to its nearest level."""
    assembly, offers, findings = problem._assembly, problem._assembly.offers, Findings()
    prices = problem._tables["products"]["price"].to_numpy(float, copy=True)
    chosen = np.zeros(len(prices), bool)
    for name, price in _pairs(offered):
        product = assembly.names.find(values.text(name))
        wanted = None if pd.isna(price) else next(iter(values.readings(price).values()), np.inf)
        if product < 0:
            findings.fault(
                "unknown_name",
                "range",
                None,
                "product",
                assembly.names.unknown(values.text(name), findings),
            )
        elif chosen[product] and wanted not in (None, prices[product]):
            findings.fault(
                "duplicate",
                "range",
                None,
                "price",
                f"{quoted(name)} is there at two prices. Keep one.",
            )
        else:
            chosen[product] = True
            if wanted is not None:
                prices[product] = wanted
            elif offers.by_product.lengths[product] == 1:
                prices[product] = offers.price[assembly.listed[product]]
    nearest = offers.nearest(prices)
    for product in np.flatnonzero(
        chosen & ~np.isclose(offers.price[nearest], prices, rtol=1e-9, atol=0)
    ).tolist():
        levels = listed((f"{level:g}" for level in offers.price[offers.product == product]), 10)
        message = (
            f"{quoted(assembly.names.names[product])} is not offered at {prices[product]:g}. "
            f"Give one of: {levels}."
        )
        findings.fault("price_not_offered", "range", None, "price", message)
    if not lenient:
        findings.check()
    return np.isin(np.arange(len(offers.price)), nearest[chosen])


def _pairs(offered: Any) -> Iterable[tuple[Any, Any]]:
    if isinstance(offered, pd.DataFrame):
        if "product" not in offered:
            raise InputError("A range given as a table needs a product column.")
        return zip(offered["product"], offered.get("price", [None] * len(offered)), strict=True)
    if isinstance(offered, Mapping):
        return offered.items()
    if isinstance(offered, str) or not isinstance(offered, Iterable):
        raise InputError('Give the range as a list of products, such as ["A17", "B02"].')
    return (_pair(item) for item in offered)


def _pair(item: Any) -> tuple[Any, Any]:
    if isinstance(item, Mapping):
        return item.get("product"), item.get("price")
    return (item[0], item[1]) if isinstance(item, tuple | list) and len(item) == 2 else (item, None)
