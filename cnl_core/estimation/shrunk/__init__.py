"""The shrunk model: tastes by store, seasons, responses by product, and learned nests."""

from cnl_core.estimation.shrunk.choosing import CHOICES, beats, candidates, folds, tuned
from cnl_core.estimation.shrunk.design import (
    DIP,
    EVERYDAY,
    EXTRAS,
    PRICE,
    Basis,
    Effects,
    Recipe,
    Switching,
)
from cnl_core.estimation.shrunk.discounts import prices_follow_orders
from cnl_core.estimation.shrunk.frame import (
    Frame,
    Tally,
    clock_of,
    frame_of,
    outlet_names,
    promotions,
)
from cnl_core.estimation.shrunk.grouping import Grouping
from cnl_core.estimation.shrunk.model import Forecaster, Model, to_totals
from cnl_core.estimation.shrunk.samples import Prepared, prepare, stock_outs
from cnl_core.estimation.shrunk.today import RECENT_PERIODS, Today
from cnl_core.estimation.shrunk.training import train

__all__ = [
    "Basis",
    "CHOICES",
    "DIP",
    "EVERYDAY",
    "EXTRAS",
    "Effects",
    "Forecaster",
    "Frame",
    "Grouping",
    "Model",
    "PRICE",
    "Prepared",
    "RECENT_PERIODS",
    "Recipe",
    "Switching",
    "Tally",
    "Today",
    "beats",
    "candidates",
    "clock_of",
    "folds",
    "frame_of",
    "outlet_names",
    "prepare",
    "prices_follow_orders",
    "promotions",
    "stock_outs",
    "to_totals",
    "train",
    "tuned",
]
