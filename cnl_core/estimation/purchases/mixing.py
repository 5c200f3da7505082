"""How each product's sales divide among nests, fitted to where its buyers switch.

With z a product's shares and P its share of buyers, a switch from i goes to j in proportion to
Σₙ zᵢₙ zⱼₙ Pⱼ / Pₙ. A *route* is a way to switch: one learned nest, or the nests of one attribute.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import softmax

from cnl_core.arrays import Floats, Ints
from cnl_core.estimation.descending import descend
from cnl_core.progress import Control

_BACKGROUND = 0.05  # the part of switching that the logit spreads over all, whatever the nests
_MOST_STEPS = 150


@dataclass(frozen=True, eq=False)
class Routes:
    nest: Ints  # (products, routes): the nest that each route leads to, or -1
    share: Floats  # by product: P, within its aisle
    features: sparse.csr_array  # (products, features): what like products have in common
    aisle: Ints | int = 0  # (products, routes): where walls split a route's nests, the part


class SwitchLikelihood:
    def __init__(self, routes: Routes, counts: sparse.coo_array) -> None:
        self.nest = np.maximum(routes.nest, 0) + routes.aisle * (routes.nest.max() + 1)
        self.share = routes.share[:, None]
        self.source, self.target, self.count = counts.row, counts.col, counts.data
        self.linked = routes.nest[counts.row] == routes.nest[counts.col]
        pairs, shape = np.arange(counts.nnz), (len(routes.share), counts.nnz)
        self.of_source, self.of_target = (
            sparse.csr_array((np.ones(counts.nnz), (end, pairs)), shape)
            for end in (counts.row, counts.col)
        )
        self.leaving = self.of_source @ counts.data

    def _by_nest(self, by_route: Floats) -> Floats:
        return np.bincount(self.nest.ravel(), by_route.ravel()).astype(float)[self.nest]

    def __call__(self, z: Floats) -> tuple[float, Floats]:
        """The log-likelihood less plain logit's, and its gradient in log z."""
        nest_share = np.maximum(self._by_nest(self.share * z), 1e-300)
        each = z / np.sqrt(nest_share)
        through = each[self.source] * each[self.target] * self.linked
        pull = through.sum(axis=1) + _BACKGROUND
        own = self.share * each**2  # a switch cannot end where it began
        elsewhere = np.maximum(1 - own.sum(axis=1) + _BACKGROUND * (1 - self.share[:, 0]), 1e-12)
        value = self.count @ np.log(pull) - self.leaving @ np.log(
            elsewhere / np.maximum(1 - self.share[:, 0], 1e-12)
        )
        through *= (self.count / pull)[:, None]
        ends = (
            self.of_source @ through
            + self.of_target @ through
            + 2 * own * (self.leaving / elsewhere)[:, None]
        )
        return float(value), ends - self.share * z / nest_share * self._by_nest(ends) / 2


@dataclass(frozen=True, eq=False)
class Mixing:
    """log z is the features' effects plus each product's own, up to a constant."""

    effects: Floats  # (features, routes)
    own: Floats  # (products, routes)

    @classmethod
    def drawn(cls, routes: Routes, seed: int = 0) -> Mixing:
        shape = (routes.features.shape[1], routes.nest.shape[1])
        return cls(np.random.default_rng(seed).normal(0, 0.3, shape), np.zeros(routes.nest.shape))

    def shares(self, routes: Routes) -> Floats:
        return softmax(
            np.where(routes.nest >= 0, routes.features @ self.effects + self.own, -np.inf), axis=1
        )


def fit_mixing(
    routes: Routes,
    counts: sparse.coo_array,
    start: Mixing,
    shrinkage: tuple[float, float],
    control: Control,
) -> Mixing:
    """`shrinkage` draws the features' effects, and each product's own, towards 0."""
    likelihood = SwitchLikelihood(routes, counts)
    seen = likelihood.leaving + likelihood.of_target @ counts.data
    evidence = np.concatenate([routes.features.T @ seen, seen]) / routes.nest.shape[1]
    penalty = np.repeat(shrinkage, [len(start.effects), len(start.own)])[:, None]
    scale = 1 / np.sqrt(evidence[:, None] / 4 + penalty)  # about the curvature, to even out steps
    calls = itertools.count(1)

    def mixing_at(point: Floats) -> tuple[Floats, Mixing]:
        stacked = scale * point.reshape(len(scale), -1)
        return stacked, Mixing(*np.split(stacked, [len(start.effects)]))

    def objective(point: Floats) -> tuple[float, Floats]:
        control.advance(min(next(calls) / _MOST_STEPS, 1))
        stacked, mixing = mixing_at(point)
        z = mixing.shares(routes)
        value, slope = likelihood(z)
        slope -= z * slope.sum(axis=1, keepdims=True)
        gradient = penalty * stacked - np.vstack([routes.features.T @ slope, slope])
        return (penalty * stacked**2).sum() / 2 - value, (scale * gradient).ravel()

    first = (np.vstack([start.effects, start.own]) / scale).ravel()
    found = descend(objective, first, options={"maxfun": _MOST_STEPS, "ftol": 1e-5})
    return mixing_at(found.x)[1]
