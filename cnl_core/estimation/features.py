"""Which columns of a history may explain its sales."""

from __future__ import annotations

import pandas as pd

from cnl_core.io import values
from cnl_core.tables import OTHER_TABLES

OWN_COLUMNS = {column.name for column in OTHER_TABLES["history"]}


def default_features(table: pd.DataFrame) -> tuple[list[str], list[str]]:
    """The features to use unless told, among all the columns that change over a product's markets.

    Takings and the like are made of the units, and would only explain them by themselves.
    """

    def usable(column: str) -> bool:
        cells = table[column]
        numeric = cells.dtype.kind == "f" or all(
            values.flag(cell) is not None or not cell for cell in cells.unique()
        )
        return numeric and bool((cells.groupby(table["product"]).nunique() > 1).any())

    found = [column for column in table.columns if column not in OWN_COLUMNS and usable(column)]
    return [name for name in found if not _follows_units(table, name)], found


def _follows_units(table: pd.DataFrame, name: str) -> bool:
    cells, units = table[name], table["units"]
    if cells.dtype.kind != "f":
        return False
    each = (cells / table["price"] / units).dropna()
    is_takings = len(each) > 0 and bool(((each - 1).abs() < 0.02).mean() > 0.9)
    return is_takings or bool((units == 0).any() and ((cells.fillna(0) == 0) == (units == 0)).all())
