"""Demand at the maximum of the plain likelihood, with nothing shrunk."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from cnl_core.arrays import Floats
from cnl_core.demand import from_nests
from cnl_core.estimation.estimator import Estimator
from cnl_core.estimation.later import Later
from cnl_core.estimation.likelihood import Likelihood, Structure, Tastes
from cnl_core.estimation.study import Study
from cnl_core.notices import listed, refusal
from cnl_core.problem import assembly_of
from cnl_core.progress import Control


@dataclass(frozen=True, eq=False)
class Likeliest:
    study: Study
    estimator: Estimator
    nests: list[str]
    value: float
    vector: Floats
    converged: bool

    @classmethod
    def of(cls, study: Study, model: str, control: Control) -> Likeliest:
        """Where several attributes could be the nested model's one, the likeliest is."""
        found, mains = [], study.main_attributes() if model == "nested" else [""]
        for number, main in enumerate(mains):
            estimator, nests = study.estimator(model, main)
            part = control.part(number / len(mains), (number + 1) / len(mains))
            found.append(
                cls(study, estimator, nests, *estimator.best_of(study.options.starts, part))
            )
        return max(found, key=lambda each: round(each.value, 4))

    def predict(self, later: Later) -> Floats:
        panel, estimator, past = later.panel, self.estimator, self.study.panel
        if past.leaving is None or panel.leaving is None:
            if not later.has_units:
                message = "without traffic in both histories, this model needs the units. Add them."
                raise refusal("missing_column", "history", message, "units")
            panel = replace(panel, leaving=None)
        if unknown := sorted(set(panel.segment_names) - set(past.segment_names)):
            message = f"the fit has not seen {listed(unknown)}. Use {listed(past.segment_names)}."
            raise refusal("unknown_name", "history", message, "segment")
        more, old = len(panel.units) - estimator.products, estimator.structure
        structure = Structure(
            np.append(old.product, estimator.products + np.arange(more)),
            np.append(old.nest, len(self.nests) + np.arange(more)),
            len(panel.units),
        )
        seen = np.pad(past.available.any(axis=1), (0, more))
        means = np.where(seen, np.pad(estimator.means, ((0, 0), (0, more))), panel.feature_means())
        tastes = dict(zip(past.segment_names, estimator.tastes(self.vector), strict=True))
        expected = np.zeros(panel.units.shape)
        for number, name in enumerate(panel.segment_names):
            markets = np.flatnonzero(panel.segment == number)
            likelihood = Likelihood(panel.take(markets), structure, means)
            chance = likelihood.probabilities(self._widened(tastes[name], more))
            expected[:, markets] = chance * panel.shoppers[markets]
        return expected

    def _widened(self, tastes: Tastes, more: int) -> Tastes:
        """A product not seen sells like its nests, or like the typical one if it has none."""
        seen, nesting = (
            self.study.panel.available.sum(axis=1) > 0,
            assembly_of(self.study.sheet).nesting,
        )
        constants = np.where(seen, tastes.constants, from_nests(nesting, tastes.constants, seen))
        return Tastes(
            np.append(constants, np.full(more, np.median(constants[seen]))),
            tastes.coefficients,
            np.append(tastes.dissimilarity, np.ones(more)),
            np.append(tastes.log_allocation, np.zeros(more)),
        )
