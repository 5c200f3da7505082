"""The record of what was understood, from a summary."""

from __future__ import annotations

import datetime
from collections.abc import Iterator

import numpy as np
import pandas as pd

from cnl_core.io import values
from cnl_core.sales.books import Books
from cnl_core.sales.columns import KINDS, size_columns
from cnl_core.sales.reading import SHAPES, Cut, Reading, Shape
from cnl_core.sales.summary import Summary
from cnl_core.tables import meaning


def period_of(books: Books) -> str:
    calendar = books.ledger.calendar
    return calendar.in_words if calendar else ""


def make_reading(summary: Summary) -> Reading:
    books, lines = summary.selection.books, summary.lines
    ledger = books.ledger
    words = SHAPES[ledger.shape]
    if ledger.shape is Shape.PERIODS and ledger.stores:
        words = "A row for each product, store and period"
    first, last = _dates(summary)
    return Reading(
        headings=ledger.export.headings,
        sheet=books.sheet.name or None,
        sheets=books.sheet.names,
        shape=ledger.shape,
        shape_in_words=words,
        rows=len(ledger.export) + sum(len(part.rows) for part in books.sheet.left_out),
        units=float(summary.products["units"].sum()),
        value=float(_values(lines, summary.products["price"].to_numpy()).sum()),
        currency=books.currency,
        period=period_of(books),
        first_date=first,
        last_date=last,
        stores=tuple(ledger.stores[k] for k in np.unique(lines["store"]) if ledger.stores),
        left_out=summary.left_out,
        groups=summary.groups,
        cuts=tuple(sorted(_cuts(books), key=lambda cut: len(cut.values))),
        where=summary.selection.cuts,
        join=books.joined.report if books.joined else None,
        sizes=size_columns(summary.products),
    )


def _values(lines: pd.DataFrame, price: np.ndarray) -> pd.Series:
    """As the file has them, or at today's price where it has none."""
    return lines["value"].fillna(lines["units"] * price[lines["product"]])


def _dates(summary: Summary) -> tuple[datetime.date | None, datetime.date | None]:
    calendar, steps = summary.selection.books.ledger.calendar, summary.lines["step"]
    if calendar is None or calendar.dates is None or steps.max() < 0:
        return None, None
    return calendar.dates[steps[steps >= 0].min()].item(), calendar.dates[steps.max()].item()


def _cuts(books: Books) -> Iterator[Cut]:
    lines = books.ledger.lines[books.ledger.lines["why"] == 0]
    price = books.joined.price if books.joined else np.zeros(len(books.details))
    sums = lines.assign(sales=_values(lines, price)).groupby("product")[["units", "sales"]].sum()
    for column in books.attributes:
        if meaning(column).isdisjoint(KINDS.split()):
            continue
        labels = books.details[column].map(values.text)[sums.index]
        table = (
            sums.assign(value=labels, products=1, units=sums["units"].clip(lower=0))[labels != ""]
            .groupby(labels.str.casefold())
            .agg({"value": "first", "products": "sum", "units": "sum", "sales": "sum"})
        )
        if 1 < len(table) < len(sums):
            yield Cut(column, table.sort_values("sales", ascending=False, ignore_index=True))
