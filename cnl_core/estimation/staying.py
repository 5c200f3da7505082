"""What a history says of how much of a dropped product's sales stays, and how far to believe it.

An absence shows it directly. A promotion shows it only if each extra unit is one more shopper's
choice. Real promotions also make people buy several and stock up, so they say that little stays.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cnl_core.arrays import Floats
from cnl_core.estimation.shrunk import Effects, Frame, Model

_EVEN_ERROR = 0.075  # at which the history and the assumption count alike: half the assumed band
_PROMOTIONS_ERROR = 0.4  # and from its promotions', where units are nothing like single choices
_SHARP_ERROR = 0.05  # below it, the history's figure stands as it is
_TELLING_ABSENCE = 0.03  # the standard deviation of the share of usual sales that is off the shelf


@dataclass(frozen=True, eq=False)
class Staying:
    model: Model
    frame: Frame
    damping: float
    buying: float

    @property
    def trust(self) -> float:
        """The history's weight against the starting assumption."""
        # Steeper than a normal prior's weight, as retentions far from the assumed do occur.
        return 1 / (1 + (self.error / _EVEN_ERROR) ** 4)

    @property
    def is_sharp(self) -> bool:
        return self.error < _SHARP_ERROR

    @property
    def is_measured(self) -> bool:
        return self.saw_absences and self.is_sharp

    @property
    def saw_absences(self) -> bool:
        """Whether products left the shelf often enough to speak for themselves, beside prices."""
        return self._swings[0] > _TELLING_ABSENCE

    @cached_property
    def error(self) -> float:
        design = self.model.trained.objective.design

        def log_damping(effects: Effects) -> Floats:
            return np.log([design.damping(design.nests(effects))])

        of_nests = (1 - self.buying) * self.model.spread.errors(log_damping)[0]
        by_chance = self.damping * np.hypot(self.model.totals.captive_error, of_nests)
        absences, promotions = np.square(self._swings)
        indirect = promotions / (absences + promotions + 1e-300)
        return min(float(np.hypot(by_chance, _PROMOTIONS_ERROR * indirect * self._unexplained)), 1)

    @cached_property
    def _swings(self) -> tuple[float, float]:
        """How much the range's appeal varied between markets: by absences, and by promotions."""
        choice = self.model.trained.objective.design.choice(self.model.effects)
        usual, on_sale = choice.usual, self.frame.available
        away = (usual * ~on_sale).sum(axis=0) / (usual.sum(axis=0) + 1e-300)
        lift = (usual * choice.plain).sum(axis=0) / ((usual * on_sale).sum(axis=0) + 1e-300)
        return float(away.std()), float(np.log(lift[lift > 0]).std())

    @property
    def _unexplained(self) -> float:
        """The part of the sales' noise that single choices would not make."""
        units, expected = self.frame.units, self.model.trained.fitted
        cells = self.frame.available & (expected > 0)
        ratio = ((units - expected)[cells] ** 2).sum() / expected[cells].sum()
        return max(1 - units[units > 0].min(initial=1) / (ratio + 1e-300), 0.0)
