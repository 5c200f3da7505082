"""Assortment and price planning under the cross-nested logit.

The public interface is the names in `__all__`, here and in `cnl_core.analysis`. Every other module
and any name that starts with an underscore is private and may change.
"""

from cnl_core import analysis
from cnl_core._errors import Fault, InfeasibleError, InputError, NoPlanError
from cnl_core._fit import Comparison, Fit, compare_models, fit
from cnl_core._outcome import Outcome, evaluate
from cnl_core._problem import Problem, load, save
from cnl_core._solve import Solution, solve
from cnl_core.chain.planning import ChainPlan, plan_chain
from cnl_core.solver.discretisation import breakpoints
from cnl_core.solver.result import Progress
from cnl_core.tables.history import History, load_history

__all__ = [
    "ChainPlan",
    "Comparison",
    "Fault",
    "Fit",
    "History",
    "InfeasibleError",
    "InputError",
    "NoPlanError",
    "Outcome",
    "Problem",
    "Progress",
    "Solution",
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
