"""Choice probabilities, calibration to sales and price response."""

from cnl_core.demand.calibration import match_added_alone, match_shares
from cnl_core.demand.from_sales import borrow_utilities, from_nests, weights_from_sales
from cnl_core.demand.logit import Logit
from cnl_core.demand.pricing import utility_to_elasticity, with_price_levels

__all__ = [
    "Logit",
    "borrow_utilities",
    "from_nests",
    "match_added_alone",
    "match_shares",
    "utility_to_elasticity",
    "weights_from_sales",
    "with_price_levels",
]
