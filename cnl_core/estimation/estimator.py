"""Maximising the likelihood over one vector of parameters."""

from __future__ import annotations

import numpy as np
from scipy.optimize import Bounds

from cnl_core.arrays import Floats, Ints, Mask, Runs, log_sum
from cnl_core.estimation.convex_start import MOST_ROWS, convex_start
from cnl_core.estimation.descending import descend
from cnl_core.estimation.likelihood import Likelihood, Structure, Tastes
from cnl_core.estimation.panel import Panel
from cnl_core.progress import Control

DISSIMILARITY_RANGE = (0.1, 1.0)
_ALLOCATION_RANGE = 8.0  # in log odds against the product's first nest
_MOST_STEPS = 2000


class Estimator:
    """The vector holds each segment's constants and coefficients, then what segments share:
    the dissimilarities, and each membership's log odds. A parameter with equal bounds is fixed.
    """

    def __init__(
        self,
        panel: Panel,
        structure: Structure,
        allocation: Floats,
        free_allocations: bool,
        signs: Floats,
        ranks: tuple[Ints, Ints],
    ) -> None:
        """`ranks` order the products and the nests by name, so that no row's place matters."""
        self.panel, self.structure, self.signs = panel, structure, signs
        self.means = panel.feature_means()
        self.parts = [
            panel.take(np.flatnonzero(panel.segment == t)) for t in range(len(panel.segment_names))
        ]
        self.likelihoods = [Likelihood(part, structure, self.means) for part in self.parts]
        self.products = len(panel.units)
        self.own = self.products + len(signs)  # parameters of one segment
        self.shared = self.own * len(self.parts)  # where the shared ones begin
        self.odds = self.shared + len(structure.nests.lengths)
        self._by_product = np.lexsort((ranks[1][structure.nest], structure.product))
        self._nest_rank = ranks[1]
        self._member_rank = np.argsort(
            np.lexsort((ranks[0][structure.product], ranks[1][structure.nest]))
        )
        self._products = Runs.of(structure.product, self.products)

        blocks = [self._own_block(part) for part in self.parts]
        sold = panel.units.sum(axis=1)[structure.product] + 1
        # A nest of one product behaves the same at any dissimilarity.
        least = np.where(structure.nests.lengths > 1, DISSIMILARITY_RANGE[0], 1.0)
        ones = np.ones(len(least))
        blocks.append(np.array([ones, least, ones, structure.nests.sum(sold * allocation)]))
        odds = np.log(allocation)
        free = np.full(len(odds), free_allocations)
        free[self._by_product[self._products.starts[self._products.lengths > 0]]] = False
        room = np.where(free, _ALLOCATION_RANGE, 0.0)
        blocks.append(np.array([odds, odds - room, odds + room, sold / 20]))
        self.guess, self.lower, self.upper, information = np.hstack(blocks)
        self.scale = 1 / np.sqrt(np.maximum(information, 1e-300))

    @property
    def free(self) -> Mask:
        return self.lower < self.upper

    def hold_dissimilarities_at_one(self) -> None:
        self.lower[self.shared : self.odds] = 1.0

    def _own_block(self, part: Panel) -> Floats:
        """Rows of guess, lower bound, upper bound and rough information."""
        sold, exposed = (
            part.units.sum(axis=1),
            part.available @ (part.shoppers if part.leaving is None else part.leaving + 0.5),
        )
        # A product that never sold has no finite estimate. It is held at half a unit.
        least = 0.5 * min(part.units[part.units > 0].min(initial=1), 1)
        guess = np.log(
            np.maximum(sold, least) / np.where(exposed > 0, exposed, max(exposed.max(), 1))
        )
        fixed = sold == 0
        if part.leaving is None:
            fixed[sold.argmax()] = True  # among buyers, only differences of utility show
        centred = (part.features - self.means[:, :, None]) * part.available
        own = (part.features - part.feature_means()[:, :, None]) * part.available
        varies = np.abs(own).max(axis=(1, 2), initial=0) > 1e-9 * np.abs(self.means).max(axis=1)
        expected = np.outer(sold, part.shoppers) / max(part.shoppers.sum(), 1e-300)
        information = np.append(
            sold + least, np.where(varies, (centred**2 * expected).sum(axis=(1, 2)), 1.0)
        )
        lower = np.append(
            np.where(fixed, guess, guess - 40), np.where(varies & (self.signs <= 0), -np.inf, 0)
        )
        upper = np.append(
            np.where(fixed, guess, guess + 40), np.where(varies & (self.signs >= 0), np.inf, 0)
        )
        return np.array([np.append(guess, np.zeros(len(varies))), lower, upper, information])

    def tastes(self, vector: Floats) -> list[Tastes]:
        odds = vector[self.odds :]
        log_allocation = (
            odds - log_sum(self._products, odds[self._by_product])[self.structure.product]
        )
        return [
            Tastes(
                own[: self.products],
                own[self.products :],
                vector[self.shared : self.odds],
                log_allocation,
            )
            for own in vector[: self.shared].reshape(-1, self.own)
        ]

    def evaluate(self, vector: Floats) -> tuple[float, Floats]:
        tastes = self.tastes(vector)
        found = [likelihood(own) for likelihood, own in zip(self.likelihoods, tastes, strict=True)]
        slopes = [slope for _, slope in found]
        odds = np.sum([slope.log_allocation for slope in slopes], axis=0)
        odds -= (
            np.exp(tastes[0].log_allocation)
            * (self.structure.to_product @ odds)[self.structure.product]
        )
        own = [part for slope in slopes for part in (slope.constants, slope.coefficients)]
        gradient = np.concatenate(
            [*own, np.sum([slope.dissimilarity for slope in slopes], axis=0), odds]
        )
        return sum(value for value, _ in found), gradient

    def first_start(self) -> Floats:
        vector = self.guess.copy()
        for own, part in zip(vector[: self.shared].reshape(-1, self.own), self.parts, strict=True):
            if part.units.any():
                constants, coefficients = convex_start(
                    part, self.means, own[: self.products], self.signs, MOST_ROWS // len(self.parts)
                )
                # The sample's constants are noisier than the shares over all markets.
                whole = (
                    part.available.sum() <= MOST_ROWS // len(self.parts)
                    and part.leaving is not None
                )
                own[:] = np.append(constants if whole else own[: self.products], coefficients)
        return np.clip(vector, self.lower, self.upper)

    def maximise(
        self, start: Floats, control: Control, held: slice = slice(0)
    ) -> tuple[float, Floats, bool]:
        """The log-likelihood, the parameters, and whether the search converged."""
        free = self.free.copy()
        free[held] = False
        start, scale = np.clip(start, self.lower, self.upper), self.scale[free]
        first, calls = self.evaluate(start)[0], 0
        if not free.any():
            return first, start, True

        def at(step: Floats) -> Floats:
            vector = start.copy()
            vector[free] += scale * step
            return np.clip(vector, self.lower, self.upper)

        def objective(step: Floats) -> tuple[float, Floats]:
            nonlocal calls
            calls += 1
            control.advance(calls / (calls + 60))
            value, gradient = self.evaluate(at(step))
            return first - value, -gradient[free] * scale

        bounds = Bounds((self.lower - start)[free] / scale, (self.upper - start)[free] / scale)
        options = {
            "maxfun": _MOST_STEPS,
            "maxiter": _MOST_STEPS,
            "maxcor": 30,
            "ftol": 1e-11,
            "gtol": 1e-4,
        }
        found = descend(
            objective,
            np.zeros(len(scale)),
            bounds=bounds,
            options=options,
        )
        return first - found.fun, at(found.x), found.status != 1

    def best_of(self, starts: int, control: Control) -> tuple[float, Floats, bool]:
        """Fit the multinomial model, then free the nests from several dissimilarities."""
        results = [
            self.maximise(self.first_start(), control.part(0, 0.1), slice(self.shared, None))
        ]
        if not self.free[self.shared :].any():
            return results[0]
        rng = np.random.default_rng(0)
        for number in range(starts):
            start = results[0][1].copy()
            if number:
                drawn = rng.uniform(0.3, 0.9, self.odds - self.shared)
                start[self.shared : self.odds] = drawn[self._nest_rank]
                start[self.odds :] += rng.normal(0, 0.5, len(start) - self.odds)[self._member_rank]
            else:
                start[self.shared : self.odds] = 0.8
            results.append(
                self.maximise(
                    start, control.part(0.1, 1).part(number / starts, (number + 1) / starts)
                )
            )
        return max(results, key=lambda result: result[0])
