"""What was understood of a sales export, for the user to check before anything changes."""

from __future__ import annotations

import datetime
from dataclasses import dataclass

import pandas as pd

from cnl_core.sales.columns import Group, Heading
from cnl_core.words import Word


class Shape(Word):
    PRODUCTS = "products"
    ORDER_LINES = "order_lines"
    PERIODS = "periods"
    STORES = "stores"
    PERIODS_ACROSS = "periods_across"
    STORES_ACROSS = "stores_across"


SHAPES = {
    Shape.PRODUCTS: "A row for each product",
    Shape.ORDER_LINES: "Order lines: a row for each item sold",
    Shape.PERIODS: "A row for each product and period",
    Shape.STORES: "A row for each product and store",
    Shape.PERIODS_ACROSS: "A row for each product, with periods across the columns",
    Shape.STORES_ACROSS: "A row for each product, with stores across the columns",
}


@dataclass(frozen=True, eq=False)
class Cut:
    """A column that `Sales.where` can cut by. `values` has value, products, units and sales."""

    column: str
    values: pd.DataFrame


@dataclass(frozen=True)
class Join:
    """How the second file met the first."""

    on: str  # the second file's heading
    headings: tuple[Heading, ...]
    matched: int
    only_in_sales: tuple[str, ...]
    added: tuple[str, ...]  # only in the second file, and now new products
    not_added: tuple[str, ...]  # only in the second file, with no price


@dataclass(frozen=True)
class Preview:
    """A file's columns and guessed roles, which can be had even when reading it is refused."""

    headings: tuple[Heading, ...]
    sheet: str | None
    sheets: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Reading(Preview):
    shape: Shape
    shape_in_words: str
    rows: int  # under the header, used or not
    units: float  # of the products, net of returns
    value: float  # of the rows used, as the file has it
    currency: str
    period: str  # how long the file runs, such as "26 weeks". Empty if it does not say.
    first_date: datetime.date | None
    last_date: datetime.date | None
    stores: tuple[str, ...]
    left_out: pd.DataFrame  # reason, rows, units, value, examples
    groups: tuple[Group, ...]
    cuts: tuple[Cut, ...]  # category-like columns of the whole file, the broadest first
    where: tuple[tuple[str, str], ...]  # the cuts made so far, as column and value
    join: Join | None
    sizes: tuple[str, ...]  # product columns that `switching_keeps` could name

    @property
    def cut(self) -> Cut | None:
        """What a whole-store file is best cut by."""
        return self.cuts[0] if self.cuts else None
