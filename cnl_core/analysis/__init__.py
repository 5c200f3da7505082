"""Questions to ask of a plan. The names in `__all__` are public; the modules are private.

Money and units are per period where the number of shoppers is known, and otherwise per shopper.
"""

from cnl_core.analysis.binding_rules import rule_costs
from cnl_core.analysis.changes import compare, decisions, waterfall
from cnl_core.analysis.confidence import close_calls
from cnl_core.analysis.conflicts import Relaxation, relax, relax_each
from cnl_core.analysis.curves import trade_off, value_curve
from cnl_core.analysis.delisting import delist_order
from cnl_core.analysis.explanations import reasons
from cnl_core.analysis.gain import gain_range, gain_sources
from cnl_core.analysis.new_products import estimates
from cnl_core.analysis.practice import baselines
from cnl_core.analysis.scrutiny import apply_remedy, checks
from cnl_core.analysis.space import space_by_group, worth_of_space
from cnl_core.analysis.stress import StressTest, stress_test
from cnl_core.analysis.transfer import demand_transfer, retention
from cnl_core.analysis.variations import what_if
from cnl_core.problem import lock

__all__ = [
    "Relaxation",
    "StressTest",
    "apply_remedy",
    "baselines",
    "checks",
    "close_calls",
    "compare",
    "decisions",
    "delist_order",
    "demand_transfer",
    "estimates",
    "gain_range",
    "gain_sources",
    "lock",
    "reasons",
    "relax",
    "relax_each",
    "retention",
    "rule_costs",
    "space_by_group",
    "stress_test",
    "trade_off",
    "value_curve",
    "waterfall",
    "what_if",
    "worth_of_space",
]
