"""The log-likelihood of the cross-nested logit in the power convention, and its gradient."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from cnl_core.arrays import Floats, Ints, Runs
from cnl_core.estimation.panel import Panel

_ABSENT = -1e5  # the utility of a product that is not on the shelf
_CHUNK = 60_000  # memberships × markets that stay in the processor's cache


@dataclass(frozen=True)
class Tastes:
    """One segment's parameters, or the gradient in them."""

    constants: Floats  # (products,): the utility at each product's mean features
    coefficients: Floats  # (features,)
    dissimilarity: Floats  # (nests,)
    log_allocation: Floats  # (memberships,)


class Structure:
    """Which product is in which nest. Memberships are sorted by nest, and no nest is empty."""

    def __init__(self, product: Ints, nest: Ints, products: int) -> None:
        self.product, self.nest = product, nest
        self.nests = Runs(np.bincount(nest))
        ones, members = np.ones(len(nest)), np.arange(len(nest))
        self.to_nest = sparse.csr_array((ones, (nest, members)))
        self.to_product = sparse.csr_array((ones, (product, members)), (products, len(nest)))


class Likelihood:
    """For the markets of one segment. Without traffic, it is that of the choice among buyers."""

    def __init__(self, panel: Panel, structure: Structure, means: Floats) -> None:
        self.structure = structure
        markets, size = panel.units.shape[1], max(_CHUNK // len(structure.nest), 16)
        self._chunks = []
        for start in range(0, markets, size):
            part = panel.take(np.arange(start, min(start + size, markets)))
            centred = (part.features - means[:, :, None]) * part.available
            self._chunks.append(
                (part, centred, np.where(part.available, 0.0, _ABSENT), part.shoppers)
            )

    def _forward(
        self, tastes: Tastes, centred: Floats, absent: Floats, can_leave: bool
    ) -> tuple[Floats, ...]:
        structure, sigma = self.structure, tastes.dissimilarity[:, None]
        utility = (
            np.einsum("f,fpm->pm", tastes.coefficients, centred)
            + tastes.constants[:, None]
            + absent
        )
        log_weight = (utility[structure.product] + tastes.log_allocation[:, None]) / sigma[
            structure.nest
        ]
        top = np.maximum.reduceat(log_weight, structure.nests.starts, axis=0)
        within = np.exp(np.maximum(log_weight - top[structure.nest], -300))
        total = structure.to_nest @ within
        within /= total[structure.nest]
        log_total = np.log(total) + top
        log_all = np.logaddexp.reduce(sigma * log_total, axis=0)
        log_all = np.logaddexp(log_all, 0) if can_leave else log_all
        nest_share = np.exp(np.maximum(sigma * log_total - log_all, -300))
        joint = within * nest_share[structure.nest]
        return (
            log_weight,
            within,
            log_total,
            log_all,
            nest_share,
            joint,
            structure.to_product @ joint,
        )

    def probabilities(self, tastes: Tastes) -> Floats:
        """(products, markets)."""
        parts = [
            self._forward(tastes, centred, absent, part.leaving is not None)[-1] * part.available
            for part, centred, absent, _ in self._chunks
        ]
        return np.hstack(parts) if parts else np.zeros((len(tastes.constants), 0))

    def __call__(self, tastes: Tastes) -> tuple[float, Tastes]:
        structure, sigma = self.structure, tastes.dissimilarity
        value = 0.0
        constants, coefficients, dissimilarity, allocation = (
            np.zeros_like(part) for part in vars(tastes).values()
        )
        for part, centred, absent, shoppers in self._chunks:
            forward = self._forward(tastes, centred, absent, part.leaving is not None)
            log_weight, within, log_total, log_all, nest_share, joint, chance = forward
            value += float((part.units * np.log(chance)).sum())
            if part.leaving is not None:
                value -= float(part.leaving @ log_all)
            # The units that came through each membership, against those that the model expects.
            through = joint * (part.units / chance)[structure.product]
            entered = structure.to_nest @ through
            surprise = entered - shoppers * nest_share
            slope = through + within * (sigma[:, None] * surprise - entered)[structure.nest]
            slope /= sigma[structure.nest, None]
            by_product = structure.to_product @ slope
            constants += by_product.sum(axis=1)
            coefficients += np.einsum("fpm,pm->f", centred, by_product)
            dissimilarity += (surprise * log_total).sum(axis=1)
            dissimilarity -= structure.to_nest @ np.einsum("em,em->e", slope, log_weight)
            allocation += slope.sum(axis=1)
        return value, Tastes(constants, coefficients, dissimilarity, allocation)
