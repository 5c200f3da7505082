"""The evidence from a sales history."""

from cnl_ui.components.history.absences import absences
from cnl_ui.components.history.classic import classic_models
from cnl_ui.components.history.follow_up import follow_up
from cnl_ui.components.history.forecast import estimates, forecast

__all__ = ["absences", "classic_models", "estimates", "follow_up", "forecast"]
