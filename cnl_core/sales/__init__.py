"""Sales exports, order lines and histories, as products, markets and purchases."""

from cnl_core.sales.history import (
    History,
    load_history,
    market_keys,
    numbered_rows,
    periods_in_order,
    read_table,
)

__all__ = [
    "History",
    "load_history",
    "market_keys",
    "numbered_rows",
    "periods_in_order",
    "read_table",
]
