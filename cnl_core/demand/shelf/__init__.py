"""Facings: what a shelf that empties between deliveries sells."""

from cnl_core.demand.shelf.holding import Held, hold
from cnl_core.demand.shelf.shelf import Flow, Shelf
from cnl_core.demand.shelf.today import stock_shelf

__all__ = ["Flow", "Held", "Shelf", "hold", "stock_shelf"]
