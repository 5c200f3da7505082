"""The other assumptions that a plan should be able to stand."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial

import numpy as np

from cnl_core.analysis.assumptions import with_retention
from cnl_core.analysis.transfer import retention
from cnl_core.analysis.variations import what_if
from cnl_core.arrays import Floats, Mask
from cnl_core.errors import InputError
from cnl_core.problem import Problem, assembly_of, evaluate, valuation_of

RETENTION_BAND = 0.15
ELASTICITY_FACTORS = (2 / 3, 1.5)
SPACE_FACTORS = (0.5, 1.5)
_ERRORS = 2  # standard errors either way, for what a history measured
_LEAST_RETENTION_BAND = 0.05  # a delisting is not quite the promotions that measured it


def other_retentions(problem: Problem) -> list[Problem]:
    stays = retention(problem)
    error = assembly_of(problem).settings.retention_error
    band = RETENTION_BAND if error is None else max(_ERRORS * error, _LEAST_RETENTION_BAND)
    ends = np.clip([stays - band, stays + band], 0.05, 0.95).round(2)
    return _possible(partial(with_retention, problem, end) for end in ends.tolist()) or [problem]


def keeping(problem: Problem, kept: str) -> list[Problem]:
    """The problem if switching keeps this. Empty where its prices or weights cannot say."""
    if assembly_of(problem).settings.switching_keeps == kept:
        return [problem]
    return _possible([partial(problem.with_settings, switching_keeps=kept)])


def other_elasticities(problem: Problem) -> list[Problem]:
    assembly = assembly_of(problem)
    if np.array_equal(assembly.offers.price, assembly.demand.offers.price):
        return [problem]  # no price follows an elasticity
    error = assembly.settings.elasticity_error
    factors = ELASTICITY_FACTORS if error is None else np.exp([-_ERRORS * error, _ERRORS * error])
    return [what_if(problem, elasticity_factor=float(factor)) for factor in factors]


def other_space_elasticities(problem: Problem) -> list[Problem]:
    shelving, name = assembly_of(problem).catalogue.shelving, "space_elasticity"
    if shelving is None or not shelving.space_elasticity.any():
        return []
    return [
        problem.replace(
            products=problem.products.assign(
                **{
                    shelving.headings.get(name, name): (factor * shelving.space_elasticity).clip(
                        0, 1
                    )
                }
            )
        )
        for factor in SPACE_FACTORS
    ]


def _possible(makers: Iterable[Callable[[], Problem]]) -> list[Problem]:
    found = []
    for make in makers:
        with suppress(InputError):
            found.append(make())
    return found


def gain_in(problem: Problem, plan: Mask, log_factor: Floats | None = None) -> float:
    """Over today, as a share. Assumptions change no price, so the plan's offers are the same."""
    assembly, today = assembly_of(problem), valuation_of(evaluate(problem)).plan
    assembly = assembly if log_factor is None else assembly.scaled(log_factor)
    before = assembly.value(today)
    if before == 0:
        raise InputError("Today's range earns nothing, so a gain cannot be given as a share of it.")
    return (assembly.value(plan) - before) / abs(before)
