"""Choice probabilities, calibration to sales and price response."""

from cnl_core.demand.allocation import LEAST_DISSIMILARITY, SalesAllocation
from cnl_core.demand.calibration import match_added_alone, match_sales, match_shares
from cnl_core.demand.from_sales import (
    FROM_PAST,
    FROM_SALES,
    GIVEN,
    LEAST_AVAILABILITY,
    borrow_utilities,
    from_nests,
)
from cnl_core.demand.logit import Logit, shares_at
from cnl_core.demand.new_products import ASSUMED_RANGE, forecast_units
from cnl_core.demand.pricing import bought_at, utility_to_elasticity, with_price_levels
from cnl_core.demand.shelf import Flow, Held, Shelf, hold, stock_shelf
from cnl_core.demand.weighing import Demand, units_alone, units_today, weigh

__all__ = [
    "ASSUMED_RANGE",
    "Demand",
    "FROM_PAST",
    "FROM_SALES",
    "Flow",
    "GIVEN",
    "Held",
    "LEAST_AVAILABILITY",
    "LEAST_DISSIMILARITY",
    "Logit",
    "SalesAllocation",
    "Shelf",
    "borrow_utilities",
    "bought_at",
    "forecast_units",
    "from_nests",
    "hold",
    "match_added_alone",
    "match_sales",
    "match_shares",
    "shares_at",
    "stock_shelf",
    "units_alone",
    "units_today",
    "utility_to_elasticity",
    "weigh",
    "with_price_levels",
]
