"""The paper's linear-fractional program, which its two methods share."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyscipopt import quicksum

from cnl_core.arrays import Floats
from cnl_core.errors import InputError
from cnl_core.progress import Control
from cnl_core.solver.menu import Menu
from cnl_core.solver.paper.discretisation import breakpoints
from cnl_core.solver.programs import RuleProgram, most_under_rules
from cnl_core.solver.result import Partition

MOST_PRODUCT_TERMS = 100_000  # the variables s = x·z
_WIDEST_RATIO = 1e5  # beyond it, SCIP's tolerances swallow the lighter products
_RANGE_PAD = 1e-7  # so that the linear program's rounding leaves no plan outside the range of W
_NARROWEST_RANGE = 1.001  # a nest whose W is fixed still needs one piece
_USE_AUTO = 'Use the method "auto", which has no such limit.'


class Stopped(Exception):
    """The solve was stopped while a program was being built."""


@dataclass(frozen=True)
class NestPieces:
    """One nest of one segment, with W in multiples of its largest weight."""

    segment: int
    nest: int
    log_unit: float
    offers: list[tuple[int, int]]  # (option, product)
    weights: Floats
    base: float  # v0n
    points: Floats  # the breakpoints c
    f: Floats  # at the breakpoints, scaled so that f·W is on the scale of g
    g: Floats


class Approximation:
    """F̂ at an accuracy that delivers `guarantee`. For every plan, F ≤ `inflation` · F̂."""

    def __init__(self, menu: Menu, guarantee: float, control: Control) -> None:
        if (menu.payoff[menu.allowed] < 0).any():
            raise InputError(
                "The paper's guarantee needs every payoff to be zero or more, and some products "
                f"here make a loss. {_USE_AUTO}"
            )
        # Above 1, the chords can err on either side, and the guarantee is squared.
        two_sided = bool((menu.dissimilarity > 1).any())
        ratio = guarantee**0.5 if two_sided else guarantee
        self.epsilon = (1 - ratio) / (1 + ratio)
        self.inflation = 1 / ratio if two_sided else 1.0
        self.menu, self.control = menu, control
        possible = np.where(menu.allowed[:, menu.link_product], menu.log_weight, -np.inf)
        heaviest = np.maximum(menu.nests.max(possible.max(axis=0)), menu.log_base)
        self.log_scale = menu.log_denominator(heaviest)
        self.outside = np.exp(menu.log_outside - self.log_scale)
        self.nests = [
            self._pieces(nest, heaviest[nest])
            for nest in np.flatnonzero(np.isfinite(heaviest)).tolist()
        ]
        size = sum(len(nest.offers) * (len(nest.points) - 1) for nest in self.nests)
        if size > MOST_PRODUCT_TERMS:
            raise InputError(
                f"At ε = {self.epsilon:.2g} the paper's program has {size:,} product-piece pairs, "
                f"and the limit is {MOST_PRODUCT_TERMS:,}. Ask for a lower guarantee. {_USE_AUTO}"
            )
        for segment in range(menu.n_segments):
            least, most = self.denominator_range(segment)
            if not least * _WIDEST_RATIO > most:
                raise InputError(
                    "The paper's methods divide by the total weight of all choices, which can come "
                    f"too near zero here: the no-purchase weight is zero or tiny. {_USE_AUTO}"
                )

    def _pieces(self, nest: int, log_unit: float) -> NestPieces:
        menu, segment = self.menu, int(self.menu.nest_segment[nest])
        links = menu.nests.positions(np.array([nest]))
        log_weights = menu.log_weight[:, links] - log_unit
        options, members = np.nonzero(
            np.isfinite(log_weights) & menu.allowed[:, menu.link_product[links]]
        )
        products = menu.link_product[links[members]]
        weights = np.exp(log_weights[options, members])
        base = float(np.exp(menu.log_base[nest] - log_unit))
        worth = np.zeros(menu.allowed.shape)
        worth[options, products] = weights
        upper = base + most_under_rules(menu, worth, self.control)
        lower = base + max(-most_under_rules(menu, -worth, self.control), 0.0)
        lightest = min(weights.min(initial=np.inf), base or np.inf)
        if not lightest * _WIDEST_RATIO > 1:
            raise InputError(
                f"The weights within a nest differ by more than a factor of {_WIDEST_RATIO:,.0f}, "
                f"too much for SCIP to keep the paper's program exact. {_USE_AUTO}"
            )
        may_be_empty = base == 0 and lower < lightest / 2
        lower = max(lower * (1 - _RANGE_PAD), base or lightest)
        sigma = menu.dissimilarity[nest]
        points = breakpoints(
            lower, max(upper * (1 + _RANGE_PAD), lower * _NARROWEST_RANGE), sigma, self.epsilon
        )
        scale = np.exp(sigma * log_unit - self.log_scale[segment])
        f, g = scale * points ** (sigma - 1), scale * points**sigma
        if may_be_empty:
            # f is singular at 0, so the empty nest has a piece of its own.
            points, f, g = np.append(0, points), np.append(f[0], f), np.append(0, g)
        offers = list(zip(options.tolist(), products.tolist(), strict=True))
        return NestPieces(segment, nest, log_unit, offers, weights, base, points, f, g)

    def denominator_range(self, segment: int) -> tuple[float, float]:
        own = [nest.g for nest in self.nests if nest.segment == segment]
        outside = float(self.outside[segment])
        return outside + sum(g[0] for g in own), outside + sum(g[-1] for g in own)

    def ratio(
        self, rules: RuleProgram, segment: int, w: Any, times_w: Callable[[Any], Any]
    ) -> tuple[Any, Any]:
        """Add one segment's rows, each multiplied through by w. Returns w·N̂ and w·D̂."""
        program = rules.program
        x = {key: times_w(variable) for key, variable in rules.offered.items()}
        numerator, denominator = [], [float(self.outside[segment]) * w]
        for nest in (nest for nest in self.nests if nest.segment == segment):
            # z[k] is how much of piece k is filled: 1 ≥ z1 ≥ y1 ≥ z2 ≥ ... with y binary.
            z = [program.addVar() for _ in nest.points[1:]]
            program.addCons(z[0] <= w)
            for this, following in itertools.pairwise(z):
                y = times_w(program.addVar(vtype="B"))
                program.addCons(y <= this)
                program.addCons(following <= y)
            offered = [x[key] for key in nest.offers]
            filled = _dot(np.diff(nest.points), z) + float(nest.points[0] - nest.base) * w
            program.addCons(_dot(nest.weights, offered) == filled)
            denominator.append(float(nest.g[0]) * w + _dot(np.diff(nest.g), z))
            for key, weight, x_i in zip(nest.offers, nest.weights, offered, strict=True):
                if self.control.should_stop():
                    raise Stopped
                s = [program.addVar() for _ in z]  # Glover's linearisation of x·z
                for s_k, z_k in zip(s, z, strict=True):
                    # Only the side that the objective pushes against is needed.
                    if nest.f[-1] > nest.f[0]:
                        program.addCons(s_k <= x_i)
                        program.addCons(s_k <= z_k)
                    else:
                        program.addCons(s_k >= x_i + z_k - w)
                earned = float(weight * self.menu.payoff[key])
                numerator.append(earned * (float(nest.f[0]) * x_i + _dot(np.diff(nest.f), s)))
        return quicksum(numerator), quicksum(denominator)

    def partition(self) -> Partition:
        rows = [
            (nest.segment, self.menu.model_nest[nest.nest], low, high)
            for nest in self.nests
            for low, high in itertools.pairwise(np.log(nest.points) + nest.log_unit)
        ]
        segment, nest, low, high = np.array(rows).reshape(-1, 4).T
        return Partition(segment.astype(np.intp), nest.astype(np.intp), low, high)


def _dot(coefficients: Floats, variables: list[Any]) -> Any:
    return quicksum(c * v for c, v in zip(coefficients.tolist(), variables, strict=True))
