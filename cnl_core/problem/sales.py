"""A sales export, read and ready to become a problem."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from cnl_core.catalogue import HIGHEST_PRICE, LOWEST_PRICE
from cnl_core.io import Source
from cnl_core.notices import Findings, Notice
from cnl_core.problem.definition import Problem
from cnl_core.problem.starting import starting_problem
from cnl_core.problem.walling import suggested_walls
from cnl_core.sales import (
    History,
    Reading,
    Selection,
    make_history,
    make_purchases,
    make_reading,
    make_store_sales,
    open_books,
    period_of,
    summarise,
)

_MOVED = 1.01  # a smaller spread of prices is rounding


class Sales:
    """What a sales export says. Made by `read_sales`."""

    def __init__(self, selection: Selection) -> None:
        with np.errstate(all="ignore"):
            self._summary = summarise(selection)
        self._books = selection.books

    @property
    def products(self) -> pd.DataFrame:
        """A row for each product: product, price and units, and whatever else is known of it.

        `price` is today's usual one, and `units` are net of returns over the whole file.
        """
        return self._summary.products.copy()

    @property
    def notices(self) -> tuple[Notice, ...]:
        """Everything that was assumed, chosen or left out."""
        return self._summary.notices

    @cached_property
    def history(self) -> History | None:
        """Sales by period, for `fit`. None if the file has no dates or periods."""
        summary = self._summary
        described = [group.column for group in summary.groups]
        with np.errstate(all="ignore"):
            return make_history(
                self._books.ledger, summary.lines, summary.shelf, summary.products, described
            )

    @property
    def purchases(self) -> pd.DataFrame | None:
        """Who bought what: customer, time, product and units. None if no customers are named."""
        summary = self._summary
        return make_purchases(self._books.ledger, summary.lines, summary.products["product"])

    @property
    def store_sales(self) -> pd.DataFrame | None:
        """Store, product and units, for `plan_chain`. None if the file has no stores."""
        summary = self._summary
        return make_store_sales(self._books.ledger, summary.lines, summary.products["product"])

    def where(self, column: str, value: object) -> Sales:
        """The sales of one category, one store or any other part, without reading the file again.

        Args:
            column: A heading of the file or a column of `products`, in any letter case.
            value: The value to keep, or several, as in "Pans|Pots".
        """
        return Sales(self._summary.selection.where(column, value))

    def to_problem(self, *, separate_by: str | Sequence[str] | None = None) -> Problem:
        """A problem to solve, with the starting assumptions written into its settings.

        Args:
            separate_by: Product columns that no shopper crosses. By default there are none, and a
                notice suggests any that look right. An empty list asks for none.
        """
        findings = Findings()
        # Walls, built or suggested, answer that notice.
        has_walls = separate_by or (separate_by is None and suggested_walls(self.products))
        answered = "several_categories" if has_walls else ""
        findings.notices += [notice for notice in self.notices if notice.code != answered]
        calendar, stores = self._books.ledger.calendar, self._summary.lines["store"].nunique()
        labels = {
            "period": period_of(self._books),
            "period_days": calendar and calendar.days,
            "store_count": stores > 1 and stores,
            "currency": self._books.currency,
        }
        importance = {group.column: group.importance for group in self._summary.groups}
        settings: dict[str, object] = {name: label for name, label in labels.items() if label}
        if separate_by is not None:
            settings["separate_by"] = separate_by
        return starting_problem(self._with_prices_seen(), importance, settings, findings)

    def _with_prices_seen(self) -> pd.DataFrame:
        """For the checks. A price that never moved says nothing of what shoppers would pay."""
        products, lines = self.products, self._summary.lines
        sold = lines[(lines["units"] > 0) & (lines["price"] > 0)]
        seen = sold.groupby("product")["price"].agg(["min", "max"]).reindex(range(len(products)))
        seen = seen.where(seen["max"] > _MOVED * seen["min"]).round(4)
        if self._books.ledger.calendar is None or seen["max"].isna().all():
            return products
        return products.assign(
            **{LOWEST_PRICE: seen["min"].to_numpy(), HIGHEST_PRICE: seen["max"].to_numpy()}
        )

    @cached_property
    def _reading(self) -> Reading:
        return make_reading(self._summary)

    def __repr__(self) -> str:
        products = self._summary.products
        return f"<Sales: {len(products):,} products, {products['units'].sum():,.0f} units>"


def read_sales(
    source: Source | pd.DataFrame,
    products: Source | pd.DataFrame | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | int | None = None,
    *,
    encoding: str | None = None,
    day_first: bool | None = None,
) -> Sales:
    """Read sales as a till, a web shop or a spreadsheet gives them.

    Args:
        source: A path, bytes, an open file or a DataFrame: a list of products, order lines, or
            sales by store and period, down the rows or across the columns.
        products: A second table of costs, attributes or new products, joined on the product.
        columns: Roles for headings that were guessed wrongly, as in {"Moved": "units"}. A word
            that is no role, such as "brand", renames the column.
        sheet: The name of a workbook's sheet, or its number from 0. By default, that with the data.
        encoding: The code page of text files that are not Unicode.
        day_first: Whether 01/02/2026 is in February, if no other date settles it.

    Raises:
        InputError: A needed column is missing or unclear, or too many rows cannot be used.
    """
    with np.errstate(all="ignore"):
        books = open_books(source, products, columns, sheet, encoding, day_first)
    return Sales(Selection.whole(books))


def reading_of(sales: Sales) -> Reading:
    """What was understood of the file. It is for the project's own packages, and not public."""
    return sales._reading
