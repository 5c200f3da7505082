"""Mends what `load` would misread in a products table that states no format version."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np
import pandas as pd

from cnl_core.catalogue import NOT_ATTRIBUTES, sensible_attributes
from cnl_core.io import values
from cnl_core.notices import Findings, listed
from cnl_core.sales import PHYSICAL_WEIGHT, Mender, by_meaning
from cnl_core.tables import clean, has_values, match_headings

_NESTING = {"attributes", "nests", "memberships"}
_MODEL = {"nests", "memberships", "weights", "segments"}
_MODEL_SETTINGS = {"convention", "no_purchase_weight", "shoppers"}


def stated_settings(tables: dict[str, pd.DataFrame]) -> set[str]:
    table = tables.get("settings", pd.DataFrame())
    found = match_headings("settings", table.columns)
    if len(found) < 2:
        return set()
    pairs = zip(table[found["setting"]], table[found["value"]], strict=True)
    return {values.key(name) for name, value in pairs if values.text(value)}


@np.errstate(all="ignore")
def mend(tables: dict[str, pd.DataFrame], stated: Collection[str], findings: Findings) -> None:
    """Changes `tables`. `stated` are the planner's columns that the user has mapped."""
    mender = Mender("products", tables["products"], stated, findings)
    if tables["products"].empty or not (mender.cells("product") and mender.cells("price")):
        return
    mender.choose_price()
    mender.choose_units()
    mender.thousands()
    mender.unit_costs()
    mender.blanks()
    has_model = _MODEL & set(tables) or _MODEL_SETTINGS & stated_settings(tables)
    if not has_model and (old := mender.physical_weight()):
        _follow_rename(tables, old)
    tables["products"] = mender.frame
    if not _NESTING & set(tables):
        _choose_attributes(tables, findings)


def _follow_rename(tables: dict[str, pd.DataFrame], old: str) -> None:
    for table, column in (("rules", "sum_of"), ("attributes", "attribute")):
        if table in tables and (found := match_headings(table, tables[table].columns).get(column)):
            cells = tables[table][found]
            is_old = cells.map(values.key) == values.key(old)
            tables[table] = tables[table].assign(**{found: cells.mask(is_old, PHYSICAL_WEIGHT)})


def _choose_attributes(tables: dict[str, pd.DataFrame], findings: Findings) -> None:
    """For a sheet of sales, where meaning chooses other columns than the default would."""
    products = clean("products", tables["products"], Findings())
    if has_values(products, "weight") or not has_values(products, "units"):
        return
    others = products[[name for name in products if values.key(name) not in NOT_ATTRIBUTES]]
    default = sensible_attributes(products)
    chosen = by_meaning(others, lambda cells: bool(sensible_attributes(cells.to_frame())))
    if chosen == default:
        return
    # A row of no importance keeps the default's columns from being taken after all.
    rows = {"attribute": chosen} if chosen else {"attribute": default, "importance": 0}
    tables["attributes"] = pd.DataFrame(rows)
    passed = [name for name in default if name not in chosen]
    findings.notice(
        "nests_from_columns",
        f"Nests were made from these columns, with equal importance: {listed(chosen) or 'none'}."
        + (f" These say less of what a product is like: {listed(passed)}." if passed else ""),
    )
