"""What earlier releases stored and offered must keep working. Add to these; never change them."""

import inspect
import shutil
from pathlib import Path

import pytest

import cnl_core as cnl
from cnl_core.cli import main
from cnl_ui.shell import PAGES
from cnl_ui.state.store import Store
from cnl_ui.state.workspace import Workspace

V1 = Path(__file__).parent / "fixtures" / "v1"
OPTIMUM = {"sales": 2.820753364750125, "weights": 5.527318647910734}


@pytest.mark.parametrize("form", ["", ".zip", ".xlsx"])
@pytest.mark.parametrize("name", OPTIMUM)
def test_problem_files_of_version_1(name, form):
    problem = cnl.load(V1 / f"{name}{form}")
    assert problem.products["product"].tolist() == ["007", "=1+1", "Crème", "New"]
    assert problem == cnl.load(V1 / name)
    assert cnl.solve(problem, 1).objective == pytest.approx(OPTIMUM[name], rel=1e-9)


def test_a_workspace_of_version_1(tmp_path):
    store = Store(Path(shutil.copy(V1 / "workspaces.sqlite", tmp_path)))
    workspace = Workspace.open(store, "q0bz6CD5IgdQgytFnxhj-oFN")
    assert workspace.problem == cnl.load(V1 / "sales")
    assert (workspace.options["guarantee"], workspace.options["by_hand"]) == (1, {"007": 10})
    assert workspace.solution.objective == pytest.approx(OPTIMUM["sales"])
    assert workspace.scenarios()["Given weights"].objective == pytest.approx(OPTIMUM["weights"])
    assert len(cnl.load_history(workspace.file("history")[1]).table) == 1


def test_batch_results_of_version_1(tmp_path, capsys):
    assert (
        main(
            [
                "batch",
                str(V1 / "sales.zip"),
                "--output",
                str(shutil.copytree(V1 / "batch", tmp_path / "out")),
            ]
        )
        == 0
    )
    assert "1 of them by an earlier run" in capsys.readouterr().out


FITTING = "attributes features signs fit_allocations absent starts callback"
CALLS = {
    cnl.load: "source * columns encoding",
    cnl.save: "problem path",
    cnl.solve: "problem guarantee method time_limit * epsilon tolerance start callback cancel",
    cnl.evaluate: "problem offered",
    cnl.breakpoints: "lower upper dissimilarity epsilon",
    cnl.load_history: "source * columns encoding day_first",
    cnl.fit: f"history products * model {FITTING}",
    cnl.compare_models: f"history products * holdout {FITTING}",
    cnl.plan_chain: "problem sales stores * clusters core guarantee time_limit callback",
    cnl.analysis.baselines: "plan time_limit",
    cnl.analysis.compare: "plans",
    cnl.analysis.decisions: "plan",
    cnl.analysis.delist_order: "problem",
    cnl.analysis.demand_transfer: "plan most",
    cnl.analysis.lock: "problem stock never",
    cnl.analysis.reasons: "plan",
    cnl.analysis.relax: "problem time_limit",
    cnl.analysis.retention: "problem",
    cnl.analysis.rule_costs: "plan * time_limit callback",
    cnl.analysis.stress_test: "plan * dissimilarity no_purchase_share "
    "elasticity_factor time_limit callback",
    cnl.analysis.trade_off: "problem points * time_limit callback",
    cnl.analysis.value_curve: "problem sum_of limits * time_limit callback",
    cnl.analysis.waterfall: "plan",
    cnl.analysis.what_if: "problem * limits price_change cost_change where "
    "dissimilarity no_purchase_share "
    "elasticity_factor segment_shares",
}


@pytest.mark.parametrize("function", CALLS, ids=lambda function: function.__name__)
def test_released_arguments(function):
    positional, _, keywords = (part.split() for part in CALLS[function].partition("*"))
    parameters = list(inspect.signature(function).parameters)
    assert parameters[: len(positional)] == positional
    assert set(keywords) <= set(parameters)


def test_every_public_function_is_pinned_here():
    public = [getattr(module, name) for module in (cnl, cnl.analysis) for name in module.__all__]
    assert set(filter(inspect.isfunction, public)) == set(CALLS)


def test_released_page_addresses():
    released = (
        "plan review what_if curves stress_test scenarios chain products demand nests rules "
        "history method"
    )
    assert {page for group in PAGES.values() for page in group} >= set(released.split())
