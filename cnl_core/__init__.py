"""Assortment and price planning under the cross-nested logit.

The public interface is the names in `__all__`, here, in `cnl_core.analysis` and in
`cnl_core.datasets`. Every other module is private and may change.
"""

from cnl_core import analysis, datasets
from cnl_core.chain import ChainPlan, plan_chain
from cnl_core.errors import Fault, InfeasibleError, InputError, NoPlanError
from cnl_core.estimation import (
    Absences,
    Backtest,
    Comparison,
    Fit,
    LearnedDemand,
    PlanCheck,
    StoppedError,
    backtest,
    check_plan,
    compare_models,
    fit,
    learn_demand,
    learn_nests,
)
from cnl_core.notices import Notice
from cnl_core.problem import (
    Method,
    Outcome,
    Problem,
    Sales,
    Solution,
    Status,
    evaluate,
    load,
    read_sales,
    save,
    solve,
)
from cnl_core.progress import Progress
from cnl_core.sales import History, load_history
from cnl_core.solver import breakpoints
from cnl_core.version import __version__

__all__ = [
    "Absences",
    "Backtest",
    "ChainPlan",
    "Comparison",
    "Fault",
    "Fit",
    "History",
    "InfeasibleError",
    "InputError",
    "LearnedDemand",
    "Method",
    "NoPlanError",
    "Notice",
    "Outcome",
    "PlanCheck",
    "Problem",
    "Progress",
    "Sales",
    "Solution",
    "Status",
    "StoppedError",
    "__version__",
    "analysis",
    "backtest",
    "breakpoints",
    "check_plan",
    "compare_models",
    "datasets",
    "evaluate",
    "fit",
    "learn_demand",
    "learn_nests",
    "load",
    "load_history",
    "plan_chain",
    "read_sales",
    "save",
    "solve",
]
