"""A range as a caller writes it, turned into a plan over offers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats, Ints, Mask
from cnl_core.errors import InputError
from cnl_core.io import values
from cnl_core.notices import Findings, listed, quoted
from cnl_core.problem.assembly import Assembly
from cnl_core.problem.definition import Problem

Range: TypeAlias = Iterable[str] | Mapping[str, float] | pd.DataFrame


def to_plan(problem: Problem, offered: Range, *, lenient: bool = False) -> Mask:
    """Leniently, unknown products are skipped and a price goes to its nearest level."""
    assembly, offers, findings = problem._assembly, problem._assembly.priced, Findings()
    prices = problem._tables["products"]["price"].to_numpy(float, copy=True)
    chosen = np.zeros(len(prices), bool)
    facings = np.full(len(prices), np.nan)
    for name, price, faced in _entries(offered):
        product = assembly.names.find(values.text(name))
        wanted, count = _number(price), _number(faced) if assembly.shelf else None
        if count == 0:
            continue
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
        elif count is not None and facings[product] > 0 and count != facings[product]:
            message = f"{quoted(name)} is there with two numbers of facings. Keep one."
            findings.fault("duplicate", "range", None, "facings", message)
        else:
            chosen[product] = True
            facings[product] = facings[product] if count is None else count
            if wanted is not None:
                prices[product] = wanted
            elif offers.by_product.lengths[product] == 1:
                prices[product] = offers.price[offers.by_product.starts[product]]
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
    if assembly.shelf is not None:
        nearest = _with_facings(assembly, offers.price[nearest], facings, findings)
    if not lenient:
        findings.check()
    return np.isin(np.arange(assembly.model.n_offers), nearest[chosen])


def _with_facings(assembly: Assembly, prices: Floats, given: Floats, findings: Findings) -> Ints:
    """For each product, its offer at this price with the nearest number of facings."""
    offers, levels = assembly.offers, assembly.offers.amounts["facings"]
    wanted = np.where(np.isnan(given), levels[assembly.listed], given)
    nearest = offers.nearest_facings(prices, np.clip(wanted, 0, levels.max()))
    for product in np.flatnonzero(~np.isnan(given) & (levels[nearest] != given)).tolist():
        own = levels[(offers.product == product) & (offers.price == prices[product])]
        message = (
            f"{quoted(assembly.names.names[product])} cannot have {given[product]:g} facings. Give "
            f"one of {listed((f'{level:g}' for level in own), 12)}, or change its min_facings or "
            "max_facings."
        )
        findings.fault("facings_not_offered", "range", None, "facings", message)
    return nearest


def _number(cell: Any) -> float | None:
    return None if pd.isna(cell) else next(iter(values.readings(cell).values()), np.inf)


def _entries(offered: Any) -> Iterable[tuple[Any, Any, Any]]:
    """Each product with its price and its facings."""
    if isinstance(offered, pd.DataFrame):
        if "product" not in offered:
            raise InputError("A range given as a table needs a product column.")
        given = (offered.get(name, [None] * len(offered)) for name in ("price", "facings"))
        return zip(offered["product"], *given, strict=True)
    if isinstance(offered, Mapping):
        return ((name, price, None) for name, price in offered.items())
    if isinstance(offered, str) or not isinstance(offered, Iterable):
        raise InputError('Give the range as a list of products, such as ["A17", "B02"].')
    return (_entry(item) for item in offered)


def _entry(item: Any) -> tuple[Any, Any, Any]:
    if isinstance(item, Mapping):
        return item.get("product"), item.get("price"), item.get("facings")
    is_pair = isinstance(item, tuple | list) and len(item) == 2
    return (item[0], item[1], None) if is_pair else (item, None, None)
