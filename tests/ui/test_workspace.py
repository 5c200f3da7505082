import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

import cnl_core as cnl
from cnl_ui.state import table_edits
from cnl_ui.state.store import SCHEMA_VERSION, Store, StoreError
from cnl_ui.state.workspace import Workspace


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path / "workspaces.sqlite")


def solved(workspace):
    workspace.solve()
    workspace.collect(wait=60)
    return workspace.solution


def test_everything_survives_a_restart(store):
    first = Workspace.new(store)
    solution = solved(first)
    first.add_scenario("'; DROP TABLE plans; --", solution)
    first.attach("history", ("h.csv", b"data"))
    first.change(first.problem.with_settings(objective="profit"), guarantee=0.95)

    again = Workspace.open(Store(store.path), first.id)
    assert (again.problem, again.options["guarantee"], again.file("history")) == (
        first.problem,
        0.95,
        ("h.csv", b"data"),
    )
    assert again.stale
    assert (again.solution.objective, again.solution.upper_bound, again.solution.steps) == (
        solution.objective,
        solution.upper_bound,
        solution.steps,
    )
    assert [plan.objective for plan in again.scenarios().values()] == [solution.objective]
    with pytest.raises(cnl.InputError, match="already a scenario"):
        again.add_scenario("'; DROP TABLE plans; --", solution)
    first.undo()
    assert not first.stale


def test_workspaces_are_apart(store):
    mine, theirs = Workspace.new(store), Workspace.new(store)
    mine.add_scenario("secret", solved(mine))
    assert not theirs.scenarios()
    assert len(mine.id) >= 22
    assert all(
        Workspace.open(store, guess) is None for guess in ("", "%", "' OR 1=1 --", mine.id[:-1])
    )


def test_a_second_tab_does_not_overwrite_the_first(store):
    first = Workspace.new(store)
    second = Workspace.open(store, first.id)
    first.change(first.problem.with_settings(currency="£"))
    second.change(second.problem.with_settings(currency="$"))
    assert second.unsaved and second.overtaken
    second.fork()
    assert [
        Workspace.open(store, tab.id).problem.settings["currency"] for tab in (first, second)
    ] == ["£", "$"]


KILLED_MID_WRITE = """
import os, sys
from pathlib import Path
from cnl_ui.state.store import Store

class Fatal(dict):
    def items(self):
        yield "big", ("big.csv", os.urandom(20_000_000))  # more than SQLite keeps in memory
        os._exit(9)

Store(Path(sys.argv[1])).save(sys.argv[2], 0, b"half a problem", {}, Fatal())
"""


def test_a_kill_during_a_write_leaves_the_old_state(store):
    workspace = Workspace.new(store)
    assert (
        subprocess.run(
            [sys.executable, "-c", KILLED_MID_WRITE, store.path, workspace.id]
        ).returncode
        == 9
    )
    assert store.path.stat().st_size > 10_000_000
    again = Workspace.open(Store(store.path), workspace.id)
    assert (again.problem, again.revision, again.file("big")) == (workspace.problem, 0, None)


def test_a_later_schema_is_left_alone(store):
    with closing(sqlite3.connect(store.path)) as db:
        db.execute(f"PRAGMA user_version = {SCHEMA_VERSION + 1}")
    with pytest.raises(StoreError, match="later release"):
        Store(store.path)


def test_other_tables_follow_a_product_edit(fashion):
    explicit = fashion.replace(
        memberships=fashion.memberships, nests=fashion.nests, attributes=None
    )
    products = fashion.products.drop(columns="like")
    renamed = table_edits.with_products(
        explicit, products.replace(products["product"][0], "New name")
    )
    assert (renamed.memberships["product"] == "New name").sum() == 4
    assert len(table_edits.with_products(explicit, products.iloc[1:]).memberships) == 4 * (
        len(products) - 1
    )
    assert (
        "colour: Tan"
        not in table_edits.with_products(fashion, products.query("colour != 'Tan'"))
        .nests["nest"]
        .tolist()
    )
