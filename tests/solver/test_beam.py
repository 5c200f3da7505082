"""The search over sets of moves, against full enumeration."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cnl_core.progress import Control
from cnl_core.solver.heuristics.beam import best_set
from cnl_core.solver.menu import build_menu
from cnl_core.solver.moves import Moves
from tests.enumeration import feasible_plans, random_model

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


@settings(max_examples=60)
@given(st.integers(0, 2**31), st.integers(0, 10_000))
def test_a_beam_that_holds_every_set_finds_the_best_plan(number, seed):
    model = random_model(number, max_offers=8, levels=1, wild=False)
    menu, (plans, values) = build_menu(model), feasible_plans(model)
    start = menu.nearest_choice(plans[seed % len(plans)])
    found = best_set(Moves(menu, start), np.zeros(len(menu.limit)), Control())
    plan = menu.plan(start if found is None else found)
    assert model.is_feasible(plan)
    assert model.value(plan) == pytest.approx(values.max(), rel=1e-6, abs=1e-9)
