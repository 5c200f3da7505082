"""Sales by market and product, checked."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cnl_core.errors import InputError
from cnl_core.io import parse_dates, values
from cnl_core.notices import Findings, Notice, quoted
from cnl_core.sales.history_columns import mend_history
from cnl_core.tables import Source, clean, read_tables, reject_repeats, renamed

MARKET_KEYS = ("market", "store", "period", "segment")


class History:
    """What sold in each market, checked and ready to `fit`. Made by `load_history`.

    Attributes:
        table: A row for each product in each market, under the planner's headings.
        notices: What was assumed or left out in reading it.
    """

    def __init__(self, table: pd.DataFrame, notices: tuple[Notice, ...]) -> None:
        self._table, self._notices = table, notices

    @property
    def table(self) -> pd.DataFrame:
        return self._table.reset_index(drop=True)

    @property
    def notices(self) -> tuple[Notice, ...]:
        return self._notices


def numbered_rows(history: History) -> pd.DataFrame:
    """The history's table, indexed by its rows in the file."""
    return history._table


def market_keys(table: pd.DataFrame) -> list[str]:
    return [key for key in MARKET_KEYS if key in table]


def read_table(
    name: str,
    source: Source | pd.DataFrame,
    findings: Findings,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """One table that is not part of a problem, cleaned."""
    raw = (
        source
        if isinstance(source, pd.DataFrame)
        else read_tables(source, findings, encoding, main=name)[name]
    )
    if raw.empty:
        findings.fault("no_rows", name, None, None, "there are no rows. Add some under the header.")
        findings.check()
    raw = renamed(name, raw, columns)
    if name == "history":
        raw = mend_history(raw, list((columns or {}).values()), findings)
    return clean(name, raw, findings)


def load_history(
    source: Source | pd.DataFrame,
    *,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    day_first: bool | None = None,
) -> History:
    """Read a long table with a row for each product in each market.

    A market is named by `market`, or by `store` and `period`.

    Args:
        source: A path, bytes, an open binary file or a DataFrame.
        columns: The table's own headings, mapped to the planner's.
        encoding: The code page of CSV files that are not Unicode, such as `cp1250`.
        day_first: Whether 01/02/2026 is in February, where the dates themselves do not settle it.
    """
    findings = Findings()
    table = read_table("history", source, findings, columns, encoding)
    if not {"market", "store", "period"} & set(table.columns):
        findings.fault(
            "missing_column",
            "history",
            None,
            "market",
            "this column is missing. Add it, or store and week columns.",
        )
    if not {"product", "units", "price"} <= set(table.columns):
        findings.check()
    if "period" in table:
        table["period"] = _periods(table["period"], day_first, findings)
    keys = market_keys(table)
    reject_repeats("history", table[["product", *keys]], findings, "this product in this market")
    if "available" in table:
        for row in table.index[~table["available"] & (table["units"] > 0)]:
            findings.fault(
                "sold_while_unavailable",
                "history",
                row,
                "available",
                "the product sold, so it was available. Write yes.",
            )
    for row in table.index[table["price"].isna() & (table["units"] > 0)]:
        findings.fault(
            "blank", "history", row, "price", "a product that sold needs its price. Fill it in."
        )
    if "traffic" in table and keys:
        _check_traffic(table, keys, findings)
    findings.check()
    return History(table, tuple(findings.notices))


def _periods(cells: pd.Series, day_first: bool | None, findings: Findings) -> pd.Series:
    """Dates in ISO form, so that they sort. Week numbers and plain labels stay as they are."""
    spellings = [spelling for spelling in cells.unique() if spelling]
    if all(spelling.isdigit() and len(spelling) != 5 for spelling in spellings):
        return cells
    try:
        dates = parse_dates(spellings, day_first)
    except InputError as error:
        findings.fault("unclear_dates", "history", None, "period", str(error))
        return cells
    if 2 * sum(date is not None for date in dates.values()) < len(dates):
        findings.notice(
            "periods_in_file_order",
            "history: the periods are not dates, so they are taken to be in the file's order.",
        )
        return cells
    parsed = cells.map(dates)
    for row, cell in cells[parsed.isna() & (cells != "")].items():
        findings.fault(
            "not_a_date",
            "history",
            row,
            "period",
            f"{quoted(cell)} is not a date. Write it like 2026-02-01.",
        )
    return parsed.fillna(cells)


def periods_in_order(cells: pd.Series) -> list[str]:
    labels = cells.unique().tolist()
    if all(label.isdecimal() for label in labels):
        return sorted(labels, key=float)
    return (
        sorted(labels)
        if all(label[:4].isdigit() and label[4:5] == "-" for label in labels)
        else labels
    )


def _check_traffic(table: pd.DataFrame, keys: list[str], findings: Findings) -> None:
    markets = table.groupby(keys, sort=False)
    traffic, sold = markets["traffic"].transform("max"), markets["units"].transform("sum")
    first = ~table.duplicated(keys)
    for row in table.index[table["traffic"].notna() & (table["traffic"] != traffic)]:
        findings.fault(
            "traffic_differs",
            "history",
            row,
            "traffic",
            "it differs within one market. Give the market's shoppers on every row.",
        )
    for row in table.index[first & traffic.isna()]:
        findings.fault(
            "blank",
            "history",
            row,
            "traffic",
            "it is blank for this market. Fill it in, or remove the column.",
        )
    for row in table.index[first & (sold > traffic * (1 + 1e-9))]:
        message = (
            f"{values.text(np.round(sold[row], 6))} units were sold to fewer shoppers. Give all "
            "the market's shoppers, or remove the column."
        )
        findings.fault("traffic_below_sales", "history", row, "traffic", message)
