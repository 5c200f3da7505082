"""Learning from a history and from customers, on the pages."""

import threading

import pytest

import cnl_core as cnl
from cnl_core.problem import cap_on
from cnl_core.samples import sample_path
from cnl_ui.components.learning import begin_learning
from cnl_ui.state import HISTORY, Upload, facts, task_for
from tests.ui.driving import find, finish_tasks, healthy, press


@pytest.fixture(scope="module")
def coffee():
    upload = Upload.of([("orders.csv", (sample_path("orders") / "orders.csv").read_bytes())])
    assert facts.walls(upload.problem()[0]) == ["Category"]
    upload.cut = "Category", "Coffee"
    return upload


def on_tab(app, name):
    app.session_state["history tab"] = name
    return healthy(app.run())


def test_a_backtest_leads_to_a_plan_that_keeps_later_rules(open_app):
    app, workspace = open_app(cnl.datasets.load_sample("grocery"))
    workspace.add_scenario("Spring", workspace.solution)
    workspace.attach(HISTORY, ("h.csv", (sample_path("grocery") / "more/history.csv").read_bytes()))
    press(app.switch_page("pages/history.py").run(), "Stop")
    assert "stopped" in app.info[0].value
    finish_tasks(press(app, "Run the backtest again"), workspace)
    assert any("baseline" in box.value for box in [*app.info, *app.warning])
    assert len(app.get("plotly_chart")) == 2
    assert "predicted_stay" in on_tab(app, "Delistings and stock-outs").dataframe[0].value
    assert "actual" in on_tab(app, "Check a saved plan").dataframe[0].value

    workspace.change(cnl.analysis.what_if(workspace.problem, limits={"count": 20}))
    press(app.run(), "Plan with this fit")
    assert workspace.problem.settings["measured"] and cap_on(workspace.problem, "count") == 20
    assert 0.4 < cnl.analysis.retention(workspace.problem) < 0.65
    workspace.change(workspace.problem.with_settings(currency="kr"))
    assert find(app.switch_page("pages/history.py").run().button, "The inputs have changed")


def test_an_upload_learns_behind_its_first_plan_and_then_from_customers(open_app, coffee):
    start = coffee.problem()[0]
    app, workspace = open_app(start)
    workspace.change(files=coffee.side_files())
    begin_learning(workspace, coffee.sales())
    assert app.run().metric
    assert press(app, "Skip") and workspace.problem == start

    begin_learning(workspace, coffee.sales())
    finish_tasks(app, workspace)
    assert workspace.problem.settings["measured"]
    stays = cnl.analysis.retention(workspace.problem)

    press(app.switch_page("pages/nests.py").run(), "Learn groups")
    finish_tasks(app, workspace)
    assert facts.has_learned_nests(workspace.problem) and "leaders" in app.dataframe[0].value
    assert cnl.analysis.retention(workspace.problem) == pytest.approx(stays, abs=0.02)


def test_work_for_older_inputs_is_stopped(open_app, teas):
    _, workspace = open_app(teas)
    go_on = threading.Event()

    def work(callback):
        go_on.wait(10)
        callback(0.5)
        return "finished"

    old = task_for(workspace, "job", 1, work)
    old.start()
    new = task_for(workspace, "job", 2, work)
    new.start()
    go_on.set()
    assert old.done.wait(10) and new.done.wait(10)
    assert (old.result, old.error, new.result) == (None, None, "finished")
