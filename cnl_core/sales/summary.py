"""A selection of lines, summed into a row for each product."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats, Mask
from cnl_core.notices import Findings, Notice, listed, quoted, refusal
from cnl_core.sales.availability import Shelf, availability, observe
from cnl_core.sales.books import Books
from cnl_core.sales.columns import Role, choose_groups
from cnl_core.sales.exclusions import REASONS, Reason, left_out
from cnl_core.sales.prices import usual
from cnl_core.sales.reading import Group
from cnl_core.sales.selection import Selection
from cnl_core.tables import meaning

_FIRST = ("product", "name", "price", "cost", "units", "availability")
_MOST_UNPRICED = 0.25  # of the units
_WHOLE_STORE = 100  # products, from which several categories deserve a word


@dataclass(frozen=True, eq=False)
class Summary:
    selection: Selection
    products: pd.DataFrame  # those with lines, then the new ones
    lines: pd.DataFrame  # the lines used, with `product` as a row of `products`
    left_out: pd.DataFrame
    shelf: Shelf
    groups: tuple[Group, ...]
    notices: tuple[Notice, ...]


def summarise(selection: Selection) -> Summary:
    books, findings = selection.books, Findings()
    ledger, count = books.ledger, len(books.details)
    findings.notices += books.notices
    every = ledger.lines[selection.lines]
    is_whole = bool(selection.products.all())
    lines = every[np.append(selection.products, is_whole)[every["product"]]]
    price, cost = _price_and_cost(books, lines[lines["why"] == 0], findings)
    lines = _without_unpriced(books, lines, price)
    used = lines[lines["why"] == 0]
    has_lines = np.bincount(used["product"], minlength=count) > 0
    is_new = np.arange(count) >= len(ledger.identity.codes)
    kept = has_lines | (is_new & selection.products)
    used = used.assign(product=(np.cumsum(kept) - 1)[used["product"]])
    products = books.details[kept].reset_index(drop=True).assign(price=price[kept], cost=cost[kept])
    products["units"] = _net_units(used, products, findings)
    shelf = observe(ledger, used, every[every["why"] == 0], int(has_lines.sum()))
    names = _shown(products)[: has_lines.sum()]
    share = availability(ledger, used, shelf, names, findings)
    if (share < 1).any():
        products["availability"] = np.append(share, np.ones(len(products) - len(share)))
    products = _tidied(products, findings)
    others = [(part.why, len(part.rows), np.nan, np.nan, "") for part in books.sheet.left_out]
    dropped = left_out(ledger, lines, () if selection.cuts else others)
    _tell_left_out(dropped, findings)
    _tell_join(books, products, findings)
    groups = _groups(selection, products, findings)
    if ledger.calendar and (undated := used["row"][used["step"] < 0].nunique()):
        message = f"{undated:,} rows have no readable date. They count, but not in the history."
        findings.notice("undated_rows", message)
    return Summary(selection, products, used, dropped, shelf, groups, tuple(findings.notices))


def _shown(products: pd.DataFrame) -> pd.Series:
    if "name" not in products:
        return products["product"]
    return products["name"].where(products["name"] != "", products["product"])


def _price_and_cost(books: Books, lines: pd.DataFrame, findings: Findings) -> tuple[Floats, Floats]:
    ledger, count = books.ledger, len(books.details)
    price = usual(ledger, lines, "price", count)
    # A cost of 0 on some of a product's lines is one that was not recorded.
    cost = usual(ledger, lines[lines["cost"] > 0], "cost", count)
    cost[np.isnan(cost) & (np.bincount(lines["product"], lines["cost"] == 0, count) > 0)] = 0
    _tell_price(books, lines, price, findings)
    if joined := books.joined:
        price = np.where(price > 0, price, joined.price)
        given = np.where(np.isnan(joined.cost), price * (1 - joined.margin), joined.cost)
        cost = np.where(given >= 0, given, cost)
    return price, cost


def _tell_price(books: Books, lines: pd.DataFrame, price: Floats, findings: Findings) -> None:
    export = books.ledger.export
    source = "its sales value over its units"
    if cells := export.the(Role.PRICE):
        source = quoted(cells.heading)
    elif export.the(Role.PERIOD_PRICE):
        source = "its prices"
    if (np.abs(lines["price"].to_numpy() - price[lines["product"]]) > 0.005).any():
        calendar = books.ledger.calendar
        recent = " over its last weeks of sales"
        findings.notice(
            "usual_price",
            f"Each product's price is the median of {source}"
            f"{recent if calendar and len(calendar) > 5 else ''}, so that offers and odd rows do "
            "not move it.",
        )
    elif not cells and lines["price"].notna().any():
        findings.notice("usual_price", f"Each product's price comes from {source}.")


def _without_unpriced(books: Books, lines: pd.DataFrame, price: Floats) -> pd.DataFrame:
    is_used = lines["why"].to_numpy() == 0
    unpriced = is_used & ~(np.append(price, 1)[lines["product"]] > 0)
    sold = np.maximum(lines["units"].fillna(0).to_numpy(), 0)
    if sold[unpriced].sum() > _MOST_UNPRICED * sold[is_used].sum():
        export, first = books.ledger.export, lines[unpriced & (sold > 0)].drop_duplicates("product")
        cells, findings = export.the(Role.PRICE) or export.the(Role.VALUE), Findings()
        for row, product in zip(first["row"], first["product"], strict=True):
            message = (
                f"{quoted(books.ledger.identity.codes[product])} sold, but has no price above 0, "
                "and too much of the sales are like this to leave out. Give its price here, or "
                "in a second file."
            )
            heading = cells.heading if cells else "price"
            findings.fault("unusable_rows", export.table, export.rows[row], heading, message)
        findings.check()
    return lines.assign(why=np.where(unpriced, REASONS.index(Reason.NO_PRICE), lines["why"]))


def _net_units(lines: pd.DataFrame, products: pd.DataFrame, findings: Findings) -> Floats:
    sums = lines.groupby("product")["units"].sum(min_count=1).round(9)
    units = sums.reindex(products.index).to_numpy()
    if not (units > 0).any():
        message = "no product has sales above 0. Check which column has the units sold."
        raise refusal("no_sales", "sales", message, Role.UNITS)
    if (units < 0).any():
        findings.notice(
            "net_returns",
            "More was returned than sold, so these count as selling 0: "
            f"{listed(products['product'][units < 0])}.",
        )
    return np.maximum(units, 0)


def _tidied(products: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """The planner's own columns as it accepts them, and the usual ones first."""
    sold = products["units"] > 0
    if products["cost"].isna().all():
        products = products.drop(columns="cost")
    elif not (products["cost"] > 0).any():
        findings.notice("zero_costs", "Every cost is 0, so profit is the same as revenue.")
    if "current" in products:
        current = products["current"].fillna(sold).astype(bool) & products["units"].notna()
        products["current"] = current if (current & sold).any() else sold
    if "like" in products:
        known = products["like"].str.casefold().isin(products["product"][sold].str.casefold())
        itself = products["like"].str.casefold() == products["product"].str.casefold()
        is_today = products["like"].isin(products["product"][products.get("current", sold)])
        _blank(products, "like", ~(known | is_today) | itself, "", "a product that sold", findings)
    for column, least, most in (("like_multiplier", 0, 1e6), ("elasticity", -50, 50)):
        if column in products:
            wrong = ~products[column].between(least, most)
            _blank(products, column, wrong, np.nan, f"from {least:g} to {most:g}", findings)
    first = [column for column in _FIRST if column in products]
    return products[[*first, *products.columns.drop(first)]]


def _blank(
    products: pd.DataFrame, column: str, wrong: Mask, blank: object, right: str, findings: Findings
) -> None:
    wrong = wrong & products[column].notna() & (products[column] != "")
    if wrong.any():
        products.loc[wrong, column] = blank
        who = listed(products["product"][wrong])
        findings.notice("cell_unused", f"{column} must be {right}, so it is not used for: {who}.")


def _tell_left_out(table: pd.DataFrame, findings: Findings) -> None:
    for reason, rows, units, _, examples in table[table["examples"] != ""].itertuples(index=False):
        findings.notice(
            "rows_left_out",
            f"Left out, as {reason}: {rows:,} row{'s' * (rows != 1)} with {units:,.10g} "
            f"unit{'s' * (units != 1)} ({examples}).",
        )


def _tell_join(books: Books, products: pd.DataFrame, findings: Findings) -> None:
    if books.joined is None:
        return
    report, here = books.joined.report, set(products["product"])
    for code, words, codes in (
        ("not_in_second_file", "Sold, but not in the second file", report.only_in_sales),
        ("new_products", "Only in the second file, so planned as new products", report.added),
    ):
        if named := [product for product in codes if product in here]:
            findings.notice(code, f"{words}: {listed(named)}.")
    if report.not_added:
        findings.notice(
            "not_in_sales",
            f"Only in the second file, with no price, so left out: {listed(report.not_added)}.",
        )


def _groups(selection: Selection, products: pd.DataFrame, findings: Findings) -> tuple[Group, ...]:
    books, is_cut = selection.books, not selection.products.all()
    groups = choose_groups(products, books.attributes, books.stated)
    if groups:
        findings.notice(
            "nests_from_columns",
            f"Similar products are found by: {listed(group.column for group in groups)}.",
        )
    broad = [g for g in groups if not meaning(g.column).isdisjoint(("category", "department"))]
    if broad and len(products) > _WHOLE_STORE and not is_cut:
        widest = min(broad, key=lambda group: group.groups)
        findings.notice(
            "several_categories",
            f"The file has {widest.groups} values of {quoted(widest.column)}. If shoppers do not "
            "switch between them, plan one at a time.",
        )
    return groups
