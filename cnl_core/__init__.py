"""Assortment and price planning under the cross-nested logit.

The public interface is the names in `__all__`, here and in `cnl_core.analysis`. Every other module
and any name that starts with an underscore is private and may change.
"""

from cnl_core import analysis
from cnl_core.chain import ChainPlan, plan_chain
from cnl_core.errors import Fault, InfeasibleError, InputError, NoPlanError
from cnl_core.estimation import Comparison, Fit, compare_models, fit
from cnl_core.notices import Notice
from cnl_core.problem import Method, Outcome, Problem, Solution, Status, evaluate, load, save, solve
from cnl_core.progress import Progress
from cnl_core.sales import History, load_history
from cnl_core.solver import breakpoints

__all__ = [
    "ChainPlan",
    "Comparison",
    "Fault",
    "Fit",
    "History",
    "InfeasibleError",
    "InputError",
    "NoPlanError",
    "Method",
    "Notice",
    "Outcome",
    "Problem",
    "Progress",
    "Solution",
    "Status",
    "analysis",
    "breakpoints",
    "compare_models",
    "evaluate",
    "fit",
    "load",
    "load_history",
    "plan_chain",
    "save",
    "solve",
]
