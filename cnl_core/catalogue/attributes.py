"""Product columns as groups of products."""

from __future__ import annotations

import numpy as np
import pandas as pd

from cnl_core import limits
from cnl_core.arrays import Floats, Ints
from cnl_core.io import values
from cnl_core.notices import Findings, quoted
from cnl_core.tables import TABLES

_MOST_ATTRIBUTES = 5
NOT_ATTRIBUTES = {column.name for column in TABLES["products"]} | {
    "name",
    "description",
    "note",
    "notes",
    "comment",
}


def sensible_attributes(products: pd.DataFrame) -> list[str]:
    """Text columns that put the products into a few groups."""
    found = []
    for column in products.columns:
        if values.key(column) not in NOT_ATTRIBUTES and products[column].dtype.kind not in "fb":
            filled = products[column][products[column] != ""].str.casefold()
            most = min(
                max(0.6 * len(filled), min(len(filled) - 1, 6)), limits.NESTS / _MOST_ATTRIBUTES
            )
            if 2 <= filled.nunique() <= most and 2 * len(filled) >= len(products):
                found.append(column)
    return found[:_MOST_ATTRIBUTES]


def groups(cells: pd.Series) -> tuple[Ints, list[str]]:
    """Each cell's group, -1 if blank, and the groups' labels. Letter case makes no difference."""
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    labels: list[str] = []
    numbers = {"": -1}
    group = np.empty(len(distinct), np.intp)
    for position, label in enumerate(map(values.text, distinct.tolist())):
        if label.casefold() not in numbers:
            numbers[label.casefold()] = len(labels)
            labels.append(label)
        group[position] = numbers[label.casefold()]
    return group[codes], labels


def banded(cells: pd.Series, bands: int) -> pd.Series:
    """Bands of about equal size, named for the values in them."""
    band = np.floor((cells.rank(method="average") - 0.5) * bands / cells.count())
    ends = cells.groupby(band).agg(["min", "max"])
    names = {k: f"{values.text(low)} to {values.text(high)}" for k, low, high in ends.itertuples()}
    return band.map(names)


def find_column(products: pd.DataFrame, name: str) -> str | None:
    """The heading that a name stands for, whatever its letter case and spacing."""
    if name in products:
        return name
    return next((column for column in products if values.key(column) == values.key(name)), None)


def amounts_in(products: pd.DataFrame, column: str, findings: Findings) -> Floats:
    """A column that a setting needs as numbers. A blank is NaN, and other text is a fault."""
    cells = products[column]
    if cells.dtype.kind == "f":
        return cells.to_numpy(float)
    typed = cells.map(values.text)
    read = {cell: next(iter(values.readings(cell).values()), np.nan) for cell in typed.unique()}
    numbers = typed.map(read).to_numpy(float)
    blank = typed.str.casefold().isin(["", *values.NO_VALUE]).to_numpy()
    for row, cell in typed[np.isnan(numbers) & ~blank].items():
        findings.fault(
            "not_a_number",
            "products",
            row,
            column,
            f"{quoted(cell)} is not a number. Write it like 0.75.",
        )
    return numbers
