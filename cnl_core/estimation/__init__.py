"""Fitting demand to a sales history."""

from cnl_core.estimation.absences import Absences
from cnl_core.estimation.backtesting import Backtest, backtest
from cnl_core.estimation.comparison import Comparison, compare_models
from cnl_core.estimation.convex_start import MOST_ROWS, convex_start
from cnl_core.estimation.features import default_features
from cnl_core.estimation.fitting import Fit, fit
from cnl_core.estimation.follow_up import PlanCheck, check_plan
from cnl_core.estimation.from_sales import LearnedDemand, learn_demand
from cnl_core.estimation.groundwork import FITTED_SETTINGS
from cnl_core.estimation.options import MODELS, FitOptions
from cnl_core.estimation.purchases import LEARNED, learn_nests, with_learned_nests
from cnl_core.estimation.remarks import measured_in_words
from cnl_core.estimation.stopping import StoppedError
from cnl_core.estimation.study import Study

__all__ = [
    "Absences",
    "Backtest",
    "Comparison",
    "FITTED_SETTINGS",
    "Fit",
    "FitOptions",
    "LEARNED",
    "LearnedDemand",
    "MODELS",
    "MOST_ROWS",
    "PlanCheck",
    "StoppedError",
    "Study",
    "backtest",
    "check_plan",
    "compare_models",
    "convex_start",
    "default_features",
    "fit",
    "learn_demand",
    "learn_nests",
    "measured_in_words",
    "with_learned_nests",
]
