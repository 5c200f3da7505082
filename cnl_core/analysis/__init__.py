"""Questions to ask of a plan. The names in `__all__` are public; the modules are private.

Money and units are per period where the number of shoppers is known, and otherwise per shopper.
"""

from cnl_core.analysis._baselines import baselines
from cnl_core.analysis._curves import trade_off, value_curve
from cnl_core.analysis._decisions import compare, decisions, waterfall
from cnl_core.analysis._edits import lock
from cnl_core.analysis._reasons import reasons
from cnl_core.analysis._relaxation import Relaxation, relax
from cnl_core.analysis._rule_costs import rule_costs
from cnl_core.analysis._stress import StressTest, stress_test
from cnl_core.analysis._transfer import demand_transfer, retention
from cnl_core.analysis._what_if import what_if

__all__ = [
    "Relaxation",
    "StressTest",
    "baselines",
    "compare",
    "decisions",
    "demand_transfer",
    "lock",
    "reasons",
    "relax",
    "retention",
    "rule_costs",
    "stress_test",
    "trade_off",
    "value_curve",
    "waterfall",
    "what_if",
]
