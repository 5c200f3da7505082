"""Sales exports, order lines and histories, as products, markets and purchases."""

from cnl_core.sales.books import open_books, preview
from cnl_core.sales.columns import ROLES, SHARED_ROLES, Heading, Role, by_meaning, importance_of
from cnl_core.sales.details import PHYSICAL_WEIGHT
from cnl_core.sales.history import (
    History,
    load_history,
    market_keys,
    numbered_rows,
    periods_in_order,
    read_table,
)
from cnl_core.sales.markets import make_history, make_purchases, make_store_sales
from cnl_core.sales.mending import Mender
from cnl_core.sales.reading import Cut, Group, Join, Preview, Reading, Shape
from cnl_core.sales.report import make_reading, period_of
from cnl_core.sales.selection import Selection
from cnl_core.sales.summary import summarise

__all__ = [
    "Cut",
    "Group",
    "Heading",
    "History",
    "Join",
    "Mender",
    "PHYSICAL_WEIGHT",
    "Preview",
    "ROLES",
    "Reading",
    "Role",
    "SHARED_ROLES",
    "Selection",
    "Shape",
    "by_meaning",
    "importance_of",
    "load_history",
    "make_history",
    "make_purchases",
    "make_reading",
    "make_store_sales",
    "market_keys",
    "numbered_rows",
    "open_books",
    "period_of",
    "periods_in_order",
    "preview",
    "read_table",
    "summarise",
]
