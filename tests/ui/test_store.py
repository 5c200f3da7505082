"""One database holds everyone's workspaces."""

import pytest

from cnl_ui.state import Store


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path / "workspaces.sqlite")


def test_removing_from_one_workspace_leaves_the_others_alone(store):
    mine, theirs = (store.create(b"problem", {}) for _ in range(2))
    for workspace in (mine, theirs):
        store.save(workspace, 0, b"problem", {}, {"history": ("sales.csv", b"rows")})
        store.add_plan(workspace, "Spring", b"problem", "{}")
    store.remove_plan(mine, "Spring")
    store.save(mine, 1, b"problem", {}, {"history": None})
    assert (store.scenarios(mine), store.file(mine, "history")) == ([], None)
    assert store.scenarios(theirs) == ["Spring"]
    assert store.file(theirs, "history") == ("sales.csv", b"rows")


def test_a_scenario_is_never_overwritten_by_one_of_the_same_name(store):
    workspace = store.create(b"problem", {})
    assert store.add_plan(workspace, "Spring", b"first", "{}")
    assert not store.add_plan(workspace, "Spring", b"second", "{}")
    assert store.plan(workspace, "Spring") == (b"first", "{}")
