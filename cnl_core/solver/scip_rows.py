"""A rule as SCIP can be trusted with it.

SCIP takes numbers within about a millionth of each other as equal. In a row whose amounts span that
much, it can lose plans that meet the rule. So such a row is written in whole numbers, in which a
plan either fits or misses by 1.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import quicksum

from cnl_core.arrays import Floats

_WIDEST = 1e4  # amounts within this ratio are far from SCIP's tolerances
_CLOSEST = 1e5  # and so are differences within this ratio of the largest
_BASE = 2**16  # a digit times SCIP's tolerance on a binary stays well below 1
ALL_DIGITS = 3  # these hold an amount about as finely as a rule's own tolerance


def add_rule(
    program: pyscipopt.Model, amounts: Floats, variables: list[Any], limit: float, digits: int
) -> None:
    """Σ amounts · variables ≤ limit, over binaries. It never loses a plan, unless `digits` is 0.

    A wide row's amounts are rounded down to that many digits, which can only let more plans in.
    """
    sizes = np.abs(amounts)
    # The rule's largest amount may be gone from the menu. A power of two scales without rounding.
    scale = 2.0 ** -math.ceil(math.log2(sizes.max())) if len(sizes) else 1.0
    if not digits or not _is_fine_grained(sizes):
        program.addCons(_total((scale * amounts).tolist(), variables) <= scale * limit)
        return
    scale *= _BASE**digits
    whole = [math.floor(amount * scale) for amount in amounts.tolist()]
    reach = sum(map(abs, whole)) + 1
    room = math.floor(min(max(limit * scale, -reach), reach))
    carry: Any = 0
    # Long addition from the last digit, with a whole number to carry.
    for _ in range(digits - 1):
        upper = [round(amount / _BASE) for amount in whole]
        last = [amount - _BASE * rest for amount, rest in zip(whole, upper, strict=True)]
        room, last_room = divmod(room, _BASE)
        carried = program.addVar(vtype="I", lb=-len(whole) - 2, ub=len(whole) + 2)
        program.addCons(_total(last, variables) + carry - _BASE * carried <= last_room)
        whole, carry = upper, carried
    program.addCons(_total(whole, variables) + carry <= room)


def _is_fine_grained(sizes: Floats) -> bool:
    """Whether some amount is too near 0, or too near another, for SCIP to tell them apart."""
    distinct = np.unique(sizes)
    if len(distinct) < 2:
        return False
    return bool(distinct[-1] > min(_WIDEST * distinct[0], _CLOSEST * np.diff(distinct).min()))


def _total(amounts: Sequence[float], variables: list[Any]) -> pyscipopt.Expr:
    return quicksum(
        float(amount) * variable
        for amount, variable in zip(amounts, variables, strict=True)
        if amount
    )
