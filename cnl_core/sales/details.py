"""What an export says of each product beside its sales: names, attributes and amounts."""

from __future__ import annotations

import numpy as np
import pandas as pd

from cnl_core.arrays import Ints
from cnl_core.io import values
from cnl_core.notices import listed, quoted
from cnl_core.sales.columns import Cells, Export, Identity, Role, is_amount, most_common
from cnl_core.tables import TABLES, match_headings

PARENT, PHYSICAL_WEIGHT = "parent product", "physical weight"
_RESERVED = {column.name for column in TABLES["products"]} | {"name", "availability"}


def column_name(cells: Cells) -> str:
    """Its own heading, unless the planner would take that for one of its own columns."""
    taken = match_headings("products", [cells.heading]) or values.key(cells.heading) in _RESERVED
    if not taken:
        return cells.heading
    return PHYSICAL_WEIGHT if values.key(cells.heading) == "weight" else f"other {cells.heading}"


def product_details(export: Export, identity: Identity, product: Ints) -> pd.DataFrame:
    """A row for each product. `product` is that of each row of the export, or -1."""
    count = len(identity.codes)
    table = {"product": pd.array(identity.codes, dtype="str")}
    if identity.names:
        table["name"] = pd.array(identity.names, dtype="str")
    if identity.parents:
        table[PARENT] = pd.array(identity.parents, dtype="str")
    for cells in export.every(Role.ATTRIBUTE, Role.KEEP):
        usual = most_common(product, cells.codes, count)
        table[column_name(cells)] = _typed(cells, usual, is_amount(cells))
        if export.role(cells) is Role.ATTRIBUTE:
            _tell_several(export, identity, cells, product, usual)
    for cells in export.every(Role.LIKE, Role.LIKE_MULTIPLIER, Role.ELASTICITY, Role.CURRENT):
        role = export.role(cells)
        is_number = role in (Role.LIKE_MULTIPLIER, Role.ELASTICITY)
        table[str(role)] = _typed(cells, most_common(product, cells.codes, count), is_number)
        if role is Role.CURRENT:
            table["current"] = np.array([bool(values.flag(c)) for c in table["current"]], object)
    return pd.DataFrame(table)


def _typed(cells: Cells, codes: Ints, as_numbers: bool) -> pd.api.extensions.ExtensionArray:
    if not as_numbers:
        return pd.array(cells.labels[codes], dtype="str")
    by_code = np.full(cells.count + 1, np.nan)
    by_code[cells.codes] = cells.numbers
    by_code[0] = np.nan
    return by_code[codes]


def _tell_several(
    export: Export, identity: Identity, cells: Cells, product: Ints, usual: Ints
) -> None:
    rows = np.flatnonzero((product >= 0) & cells.filled)
    mixed = np.unique(product[rows][cells.codes[rows] != usual[product[rows]]])
    if len(mixed):
        export.findings.notice(
            "several_values",
            f"Some products have more than one {quoted(cells.heading)}, and the commonest was "
            f"taken: {listed(identity.codes[k] for k in mixed)}.",
        )
