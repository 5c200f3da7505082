"""Which columns of a history may explain its sales."""

from __future__ import annotations

import pandas as pd

from cnl_core.io import values
from cnl_core.tables import OTHER_TABLES, meaning

OWN_COLUMNS = {column.name for column in OTHER_TABLES["history"]}
_OUTCOMES = {"profit", "revenue", "sale", "sold"}
_CAUSES = {"price", "offer", "display", "earlier", "percent", "day", "?ad", "?advertising", "?lag"}
_CAUSES |= {"?marketing", "?media", "?tv", "?event", "?competitor"}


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
    if (units == 0).any() and ((cells.fillna(0) == 0) == (units == 0)).all():
        return True
    ideas = meaning(name)
    is_named = not ideas.isdisjoint(_OUTCOMES) and ideas.isdisjoint(_CAUSES)
    return _is_units_times_a_rate(table, cells) or (is_named and cells.nunique() > 2)


def _is_units_times_a_rate(table: pd.DataFrame, cells: pd.Series) -> bool:
    """Whether, for each product, it is units × (a × price + b), as takings, tax and profit are."""
    sold = (table["units"] > 0) & cells.notna() & table["price"].notna()
    product, units, cells = table["product"][sold], table["units"][sold], cells[sold]

    def centred(series: pd.Series) -> pd.Series:
        return series - series.groupby(product).transform("mean")

    each, price = centred(cells / units), centred(table["price"][sold])
    sums = pd.DataFrame({"both": each * price, "price": price**2}).groupby(product).transform("sum")
    missed = (each - price * (sums["both"] / sums["price"]).fillna(0)) * units
    is_takings = ((cells / units / table["price"][sold] - 1).abs() < 0.02).mean() > 0.9
    has_evidence = len(cells) >= 4 * product.nunique()
    return bool(
        is_takings or has_evidence and (missed**2).sum() < 0.01 * (centred(cells) ** 2).sum()
    )
