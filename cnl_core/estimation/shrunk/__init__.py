"""The shrunk model: tastes by store, seasons, responses by product, and learned nests."""

from cnl_core.estimation.shrunk.choosing import CHOICES, beats, candidates, folds, tuned
from cnl_core.estimation.shrunk.design import (
    EVERYDAY,
    EXTRAS,
    PRICE,
    Basis,
    Effects,
    Recipe,
    Switching,
)
from cnl_core.estimation.shrunk.frame import (
    Frame,
    Tally,
    clock_of,
    everyday_prices,
    frame_of,
    outlet_names,
)
from cnl_core.estimation.shrunk.grouping import Grouping
from cnl_core.estimation.shrunk.model import Forecaster, Model, to_totals
from cnl_core.estimation.shrunk.samples import Prepared, prepare, stock_outs
from cnl_core.estimation.shrunk.today import RECENT_PERIODS, Today
from cnl_core.estimation.shrunk.training import train

__all__ = [
    "Basis",
    "CHOICES",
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
    "everyday_prices",
    "folds",
    "frame_of",
    "outlet_names",
    "prepare",
    "stock_outs",
    "to_totals",
    "train",
    "tuned",
]
