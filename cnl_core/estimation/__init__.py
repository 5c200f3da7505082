"""Fitting demand to a sales history."""

from cnl_core.estimation.comparison import Comparison, compare_models
from cnl_core.estimation.convex_start import MOST_ROWS, convex_start
from cnl_core.estimation.features import default_features
from cnl_core.estimation.fitting import Fit, fit
from cnl_core.estimation.options import MODELS, FitOptions
from cnl_core.estimation.purchases import learn_nests, with_learned_nests
from cnl_core.estimation.study import Study

__all__ = [
    "Comparison",
    "Fit",
    "FitOptions",
    "MODELS",
    "MOST_ROWS",
    "Study",
    "compare_models",
    "convex_start",
    "default_features",
    "fit",
    "learn_nests",
    "with_learned_nests",
]
