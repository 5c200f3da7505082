"""Where and when each product was on sale."""

from cnl_core.sales.availability.shares import availability
from cnl_core.sales.availability.shelf import Shelf, observe, stated_shares

__all__ = [
    "Shelf",
    "availability",
    "observe",
    "stated_shares",
]
