"""How well a heading alone suits each role. 0 rules it out, and the highest is tried first."""

from __future__ import annotations

import re
from collections.abc import Callable

from cnl_core.sales.columns.cells import Cells
from cnl_core.sales.columns.roles import Role

GROUPING = "category department type brand supplier size trait pack"
_ELSEWHERE = "customer person place shipping payment channel store location status note bin"
_MONEY = "price cost revenue value money profit margin discount tax fee retail"
_TIME = "date time day week month period year"
_NOT_A_SALE = "percent plan stock available out tax fee shipping note traffic id name"


def unknown(cells: Cells) -> int:
    """How many of the heading's words are not known. Numbers, such as years, do not count."""
    return sum(idea[0] == "?" and not idea[1:].isdigit() for idea in cells.ideas)


def _rank(cells: Cells, needs: dict[str, float], never: str = "", **bonus: float) -> float:
    """The best of `needs`, each a set of ideas that must all be there, with bonuses for others."""
    base = max((v for ideas, v in needs.items() if cells.ideas >= set(ideas.split())), default=0)
    if not base or cells.says(never):
        return 0.0
    extra = sum(amount for idea, amount in bonus.items() if idea in cells.ideas)
    return max(base + extra - 0.4 * unknown(cells), 0.1)


def _only(cells: Cells, ideas: str) -> bool:
    return bool(cells.ideas) and cells.ideas <= set(ideas.split())


def _product(cells: Cells) -> float:
    never = f"{_ELSEWHERE} {_MONEY} {_TIME} {GROUPING} quantity sold total plural row count"
    if cells.says("order line") and not cells.says("sku barcode"):
        return 0.0
    if cells.says("description name") and not cells.says("id"):
        return 0.0
    if cells.says("sku barcode"):
        never = f"{_MONEY} quantity sold count type category"
    needs = {"sku": 9.0, "product id": 8.0, "variant id": 8.5, "barcode": 7.0}
    found = _rank(cells, needs, never, parent=-4, brand=-3, supplier=-3)
    if _only(cells, "product"):
        return 6.0
    if found or cells.says(f"{never} product") or "id" not in cells.ideas:
        return found
    return 2.0 if _only(cells, "id") else 2.5 if cells.says("name") else 1.0


def _name(cells: Cells) -> float:
    never = f"{_ELSEWHERE} {_MONEY} {_TIME} {GROUPING} quantity sold id order variant first last"
    needs = {"product name": 9.0, "product description": 7.0, "sku name": 7.0}
    needs |= {"sku description": 7.0, "name": 5.0, "description": 4.5}
    known = {idea for idea in cells.ideas if idea[0] != "?"}
    if "product" in known and known <= {"product", "sold", "line", "plural"}:
        return max(8.0 - 4 * unknown(cells), 0.0)
    return _rank(cells, needs, f"{never} total", parent=-3)


def _units(cells: Cells) -> float:
    never = f"{_NOT_A_SALE} {_MONEY} pack size measure weight width average unit rate cancel"
    if cells.says("return") and "(-" not in cells.heading.replace(" ", ""):
        return 0.0
    if _only(cells, "unit sale total net") and cells.ideas >= {"unit", "sale"}:
        return 9.0
    if _only(cells, "id sold product plural") and cells.says("sold"):
        return 8.0  # "No. sold"
    needs = {"quantity sold": 9.0, "quantity sale": 9.0, "product sold": 8.5, "quantity": 7.0}
    needs |= {"container sold": 8.5, "sold": 6.0, "volume sale": 6.0, "volume total": 4.0}
    needs |= {"product plural net": 8.0, "product count": 4.0, "product plural": 3.0}
    if cells.says("sale") and not cells.says("quantity volume"):
        return 0.0  # "Ordered product sales" is money
    if _only(cells, "count") or _only(cells, "volume") or _only(cells, "container"):
        return 2.0
    if _only(cells, "unit sold total"):
        return 8.0 if cells.says("sold") else 0.0
    return _rank(cells, needs, f"{never} date", net=2, total=0.2, this=1, earlier=-5, offer=-4) + (
        1 if cells.says("return") else 0
    )


def _price(cells: Cells) -> float:
    never = f"{_NOT_A_SALE} cost discount return margin profit ?competitor ?comp ?elasticity"
    if _only(cells, "rate unit money") and cells.says("rate"):
        return 3.0
    needs = {"price": 7.0, "retail": 5.0, "unit amount": 4.0, "unit value": 3.0}
    if cells.says("sale revenue value total quantity") and not cells.says("price"):
        needs = {"unit revenue": 3.0, "unit value": 3.0}
    bonus = {"unit": 1.5, "sale": 0.5, "this": 1, "retail": -0.1, "list": -1.5, "offer": -3}
    return _rank(cells, needs, never, **bonus, earlier=-5, total=-4, average=-1, measure=-6)


def _value(cells: Cells) -> float:
    never = f"{_NOT_A_SALE} cost discount return margin profit quantity volume measure average"
    never += " unit date time type rate list container brand supplier"
    needs = {"revenue": 8.0, "sale": 7.0, "total price": 7.0, "line total": 7.0, "line price": 6.0}
    needs |= {"amount": 5.0, "value": 5.0, "total": 4.5, "net": 2.0, "gross": 2.0}
    if _only(cells, "money"):
        return 4.0
    if cells.says("price") and not cells.says("total line"):
        return 0.0
    if cells.says("plural") or (cells.says("sold") and not cells.says("sale value amount")):
        return 0.0
    bonus = {"net": 2, "line": 1, "this": 1, "money": 0.5, "gross": -0.3, "total": -0.4}
    return _rank(cells, needs, never, **bonus, earlier=-5, order=-2, offer=-4, payment=-2)


def _cost(cells: Cells) -> float:
    never = f"{_NOT_A_SALE} discount return margin profit ?ad ?advertising channel"
    return _rank(cells, {"cost": 7.0}, never, unit=2, price=1, this=1, total=-1, earlier=-5)


def _date(cells: Cells) -> float:
    never = "first last launch cancel return earlier note stock customer ?birth ?expiry ?end"
    if cells.says(never) or not (cells.is_dates or cells.says("date") and cells.is_numeric):
        return 0.0
    if cells.is_numeric and not cells.mostly(lambda text: len(text) >= 5):
        return 0.0
    needs = {"date": 7.0, "created": 7.0, "time": 6.0, "day": 6.5, "week": 5.0, "month": 4.0}
    found = _rank(cells, needs | {"period": 5.0}, order=2, sale=2, sold=1, shipping=-5, payment=-3)
    return (found or 0.5) + 0.1 * cells.mostly(lambda text: ":" in text)


def _period(cells: Cells) -> float:
    if cells.ideas >= {"year", "week"} and len(cells.ideas) == 3 and unknown(cells):
        return 6.0
    if not _only(cells, f"{_TIME} id name order sale ?fiscal ?iso ?calendar ?block ?trading"):
        return 0.0
    needs = {"week": 7.0, "period": 6.0, "month": 5.0, "day": 3.0, "date": 2.0}
    return _rank(cells, needs, "plural")


def _store(cells: Cells) -> float:
    never = f"{_MONEY} {_TIME} {GROUPING} plural count quantity sale place customer person bin"
    needs = {"store": 8.0, "location": 5.0}
    return _rank(cells, needs, f"{never} shipping stock product", name=1, id=0.5)


def _order(cells: Cells) -> float:
    if cells.is_dates or not _only(cells, "order id sale product ?amazon ?document name"):
        return 0.0
    return _rank(cells, {"order": 7.0, "sale id": 6.0}, id=1, product=-4)


def _customer(cells: Cells) -> float:
    if not _only(cells, "customer id name person ?unique ?loyalty payment fee"):
        return 0.0
    return _rank(cells, {"customer": 6.0}, "?age", id=2, person=-1, **{"?unique": 2})


def _days_in_stock(cells: Cells) -> float:
    needs = {f"{span} plural {idea}": 5.0 for span in ("day", "week") for idea in _ON_SALE}
    never = "out ?cover ?supply ?since quantity percent plan"
    return 0.0 if "hand" in cells.heading.casefold() else _rank(cells, needs, never)


def _availability(cells: Cells) -> float:
    if cells.says(f"{_TIME} quantity out store") or not cells.says("available stock ranged"):
        return 0.0
    if cells.is_flag:
        return 5.0 * (cells.says("available") or "in" in cells.heading.casefold()[:3])
    is_share = cells.is_numeric and (cells.is_percent or not (cells.numbers > 1).any())
    return 5.0 * (is_share or cells.is_numeric and "availability" in cells.heading.casefold())


def _promotion(cells: Cells) -> float:
    if cells.says(f"{_MONEY} id name quantity size sale") or not cells.says("offer display"):
        return 0.0
    return 5.0 * (cells.is_flag or cells.is_numeric)


_ON_SALE = ("stock", "available", "ranged", "sale", "retail", "?live")
RANKS: dict[Role, Callable[[Cells], float]] = {
    Role.PRODUCT: _product,
    Role.NAME: _name,
    Role.VARIANT: lambda c: 5.0 * (_only(c, "variant product name ?1 ?2 ?3") and c.says("variant")),
    Role.UNITS: _units,
    Role.RETURNS: lambda c: _rank(
        c, {"return quantity": 7.0, "return product": 6.0}, f"{_MONEY} percent net amount rate"
    ),
    Role.PRICE: _price,
    Role.VALUE: _value,
    Role.COST: _cost,
    Role.PROFIT: lambda c: _rank(c, {"profit": 6.0, "margin": 4.0}, _NOT_A_SALE, earlier=-3),
    Role.MARGIN: lambda c: _rank(c, {"margin": 6.0, "profit percent": 5.0}, "plan", earlier=-3),
    Role.DATE: _date,
    Role.PERIOD: _period,
    Role.YEAR: lambda c: 5.0 * (_only(c, "year id order sale ?fiscal ?iso") and c.says("year")),
    Role.TIME: lambda c: 5.0 * (c.says("time") and c.mostly(lambda text: ":" in text[1:3])),
    Role.STORE: _store,
    Role.ORDER: _order,
    Role.CUSTOMER: _customer,
    Role.CURRENCY: lambda c: 5.0 * (_only(c, "currency id order") and c.says("currency")),
    Role.PROMOTION: _promotion,
    Role.TRAFFIC: lambda c: _rank(c, {"traffic": 5.0, "customer count": 4.0}, "percent product"),
    Role.STOCK: lambda c: _rank(
        c, {"stock": 5.0, "available": 3.0}, f"{_MONEY} {_TIME} id out percent plan sold"
    ),
    Role.AVAILABILITY: _availability,
    Role.DAYS_IN_STOCK: _days_in_stock,
    Role.DAYS_OUT_OF_STOCK: lambda c: _rank(c, {"day out": 5.0, "week out": 5.0}, "percent"),
    Role.STORES_RANGED: lambda c: _rank(
        c, {"store plural": 5.0, "store count": 5.0, "store ranged": 5.0}, f"{_MONEY} quantity"
    ),
    Role.FIRST_SALE: lambda c: c.is_dates * _rank(c, {"first": 6.0, "launch": 4.0}, "customer"),
    Role.LAST_SALE: lambda c: c.is_dates * _rank(c, {"last sale": 6.0, "last sold": 6.0}),
}


def ranked(columns: list[Cells], role: Role, numeric: bool = False) -> list[Cells]:
    """The columns that could have the role, best first. Later years come before earlier ones."""
    scored = [(RANKS[role](cells), year_in(cells), cells) for cells in columns]
    scored.sort(key=lambda entry: entry[:2], reverse=True)
    return [
        cells
        for score, _, cells in scored
        if score > 0 and cells.sample and (cells.is_numeric or not numeric)
    ]


def year_in(cells: Cells) -> int:
    years = [idea[1:] for idea in cells.ideas if idea[1:].isdecimal()]
    return max((int(year) for year in years if len(year) == 4 or cells.says("year")), default=0)


def is_about_others(cells: Cells) -> bool:
    """Whether the heading is about the order, the customer or the shop, and not the product.

    A country or region may be a wine's, so whether it is fixed for each product must tell.
    """
    if cells.says("place") and _only(cells, "place product trait brand"):
        return bool(re.search("city|zip|post|address|state|itude", cells.heading, re.IGNORECASE))
    ideas = f"{_ELSEWHERE} {_TIME} order stock available row plan cancel return offer tax fee"
    return cells.says(f"{ideas} discount launch created currency traffic ranged")
