"""A history made ready to fit: its products, its arrays, and an estimator for each model."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from cnl_core.arrays import Floats, Ints
from cnl_core.errors import InputError
from cnl_core.estimation.estimator import Estimator
from cnl_core.estimation.likelihood import Structure
from cnl_core.estimation.options import FitOptions
from cnl_core.estimation.panel import Panel, build_panel
from cnl_core.estimation.sheet import Sheet, sheet_for
from cnl_core.notices import Findings, listed, refusal
from cnl_core.problem import Problem, assembly_of
from cnl_core.sales import History, load_history

_MOST_PARAMETERS = 6_000


@dataclass(frozen=True, eq=False)
class Study:
    """To fit on some markets only, replace `panel` by a part of it."""

    given: Sheet
    panel: Panel
    options: FitOptions
    findings: Findings

    @classmethod
    def of(cls, history: Any, products: Any, options: FitOptions) -> Study:
        history = history if isinstance(history, History) else load_history(history)
        findings = Findings()
        findings.notices += history.notices
        sheet = sheet_for(history, products, options.attributes, findings)
        names = assembly_of(sheet.problem).names
        panel = build_panel(history, names, options.features, options.absent, findings)
        if not panel.units.any():
            raise refusal(
                "no_sales", "history", "nothing sold. Give the units sold in each market.", "units"
            )
        return cls(sheet, panel, options, findings)

    @property
    def sheet(self) -> Problem:
        return self.given.problem

    @property
    def is_shrunk(self) -> bool:
        """Only the shrunk model knows of walls."""
        return self.options.shrinks or len(assembly_of(self.sheet).catalogue.walls) > 1

    @property
    def products(self) -> list[str]:
        return assembly_of(self.sheet).names.names

    def estimator(self, model: str, main: str = "") -> tuple[Estimator, list[str]]:
        """The model's estimator, and the names of the nests that it uses."""
        product, nest, allocation = self._memberships(model, main)
        used, nest = np.unique(nest, return_inverse=True)
        order = np.argsort(nest, kind="stable")
        structure = Structure(product[order], nest[order], len(self.panel.units))
        nests = [assembly_of(self.sheet).nesting.names.names[k] for k in used]
        estimator = Estimator(
            self.panel,
            structure,
            allocation[order],
            self.options.fit_allocations,
            self.signs(),
            (_ranks(self.products), _ranks(nests)),
        )
        if model == "multinomial":
            estimator.hold_dissimilarities_at_one()
        if estimator.free.sum() > _MOST_PARAMETERS:
            message = (
                f"the model has {estimator.free.sum():,} parameters, and the limit is "
                f"{_MOST_PARAMETERS:,}. Use fewer products or segments."
            )
            raise refusal("too_large", "history", message)
        return estimator, nests

    def main_attributes(self) -> list[str]:
        """One attribute for each way of giving every product a main nest."""
        attributes = sorted(assembly_of(self.sheet).nesting.attributes, reverse=True) or [""]
        ways = {self._memberships("nested", name)[1].tobytes(): name for name in attributes}
        return sorted(ways.values())

    def _memberships(self, model: str, main: str) -> tuple[Ints, Ints, Floats]:
        """Product, nest and allocation. The simpler models keep each product's largest nest only.

        Among equals it is that of the `main` attribute, or else the first by name.
        """
        assembly = assembly_of(self.sheet)
        nesting = assembly.nesting
        if model == "cross_nested":
            return nesting.product, nesting.nest, nesting.allocation
        names = nesting.names.names
        other = np.array([not name.startswith(f"{main}: ") for name in names])
        ties = _ranks(names)[nesting.nest], other[nesting.nest]
        ranked = np.lexsort((*ties, -nesting.allocation.round(9), nesting.product))
        kept = ranked[assembly.logits[0].products.starts]
        return nesting.product[kept], nesting.nest[kept], np.ones(len(kept))

    def signs(self) -> Floats:
        """For each feature, the sign that its coefficient must have, or 0 for either."""
        features, signs = self.panel.feature_names, {"price": -1, **(self.options.signs or {})}
        for name, sign in signs.items():
            if name not in features or sign not in (-1, 1) or (name, sign) == ("price", 1):
                raise InputError(
                    f"signs takes +1 or -1 for a feature ({listed(features)}), and the "
                    "price's is -1."
                )
        return np.array([signs.get(name, 0) for name in features], float)


def _ranks(names: list[str]) -> Ints:
    return np.argsort(np.argsort(np.array(names, object), kind="stable"))
