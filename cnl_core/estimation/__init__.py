"""Fitting demand to a sales history."""

from cnl_core.estimation.convex_start import MOST_ROWS, convex_start
from cnl_core.estimation.features import default_features
from cnl_core.estimation.fitting import MODELS, Comparison, Fit, compare_models, fit

__all__ = [
    "Comparison",
    "Fit",
    "MODELS",
    "MOST_ROWS",
    "compare_models",
    "convex_start",
    "default_features",
    "fit",
]
