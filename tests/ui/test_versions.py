"""Nothing replaces work without a way back, and a browser reaches only its own workspaces."""

import io
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import cnl_core as cnl
from cnl_core.problem import locks, rules_of
from cnl_ui.state import (
    HISTORY,
    NO_FILES,
    STORE_SALES,
    OwnList,
    Store,
    StoreError,
    Workspace,
    versions,
)
from cnl_ui.state.versions import Change

V1 = Path(__file__).parents[1] / "fixtures" / "v1"
SALES = "stores.csv", b"Store;SKU;Units\nNorth;A;1,5\nSouth;B;2\n"


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path / "workspaces.sqlite")


@pytest.fixture
def mine(store, sheet):
    workspace = Workspace.new(store)
    workspace.start_over(cnl.Problem(sheet), "mine.csv", files={STORE_SALES: SALES})
    workspace.solve()
    workspace.collect(wait=60)
    return workspace


def reloaded(workspace):
    return Workspace.open(Store(workspace.store.path), workspace.id)


def state(workspace):
    plan = workspace.solution
    files = [workspace.file(role) for role in NO_FILES]
    return workspace.problem, workspace.title, files, plan and (plan.problem, plan.objective)


def test_undo_and_restore_bring_everything_back_after_a_reload(mine, teas):
    before = state(mine)
    mine.start_over(teas, "Tea sample", "tea", NO_FILES | {HISTORY: ("h.csv", b"rows")})
    mine.solve()
    mine.collect(wait=60)
    sample, again = state(mine), reloaded(mine)
    again.undo()
    assert state(again) == state(reloaded(again)) == before
    again.go_back(again.store.versions(again.id)[0].revision)
    assert state(again) == state(reloaded(again)) == sample
    again.undo()
    assert state(again) == before


def test_undo_reverts_its_own_change_and_no_later_one(mine):
    problem = mine.problem
    mine.change(problem.with_settings(objective="profit"))
    mine.attach(STORE_SALES, None)
    mine.change(guarantee=0.9, by_hand={"A": 10})
    mine.undo()
    assert (mine.file(STORE_SALES), mine.problem.settings["objective"]) == (SALES, "profit")
    mine.undo()
    assert (mine.problem, mine.options["guarantee"], mine.options["by_hand"]) == (
        problem,
        0.9,
        {"A": 10},
    )


def test_samples_and_edits_never_crowd_out_replaced_work(mine, teas, monkeypatch):
    monkeypatch.setattr(versions, "MOST_EDITS", 2)
    monkeypatch.setattr(versions, "MOST_REPLACED", 1)
    before = state(mine)
    for number in range(3):
        mine.start_over(teas, f"Sample {number}", "tea", NO_FILES)
    for currency in "$€¥":
        mine.change(teas.with_settings(currency=currency))
    kept = mine.store.versions(mine.id)
    assert [version.undoable for version in kept] == [True, True, False]
    mine.go_back(kept[-1].revision)
    assert state(mine) == before


def test_versions_are_bounded_in_size_but_the_last_replaced_one_stays(store, monkeypatch):
    monkeypatch.setattr(versions, "MOST_BYTES", 500)
    key = store.create(b"p", {})
    for revision in range(6):
        files = {HISTORY: ("h", bytes([revision]) * 1000)}
        store.save(key, revision, b"p", {}, files, Change("", precious=revision in (1, 2)))
    assert [version.revision for version in store.versions(key)] == [5, 2]
    assert store.version(key, 2).files[HISTORY][1] == bytes([1]) * 1000
    with store.transaction() as db:
        assert db.execute("SELECT count(*) FROM old_files").fetchone() == (2,)


def test_a_change_that_the_database_refuses_is_not_made(mine, teas, monkeypatch):
    before, connect = state(mine), sqlite3.connect
    monkeypatch.setattr(
        sqlite3, "connect", lambda path, **how: connect(f"{path.as_uri()}?mode=ro", uri=True, **how)
    )
    for change in (
        lambda: mine.change(teas),
        lambda: mine.start_over(teas, "teas.csv", files=NO_FILES),
        lambda: mine.attach(STORE_SALES, None),
        mine.undo,
    ):
        with pytest.raises(StoreError):
            change()
        assert state(mine) == before and not mine.unsaved
    assert state(reloaded(mine)) == before


def test_a_new_code_follows_everywhere(mine):
    rules = [{"kind": "needs", "where": "SKU = b", "other": "product=C|a", "note": "ask Buying"}]
    products = mine.problem.products.assign(like=[""] * 6 + ["A"])
    problem = cnl.analysis.lock(mine.problem.replace(products=products, rules=rules), stock=["A"])
    mine.change(problem, by_hand={"A": 10, "D": 20})
    mine.solve()
    mine.collect(wait=60)
    mine.add_scenario("First", mine.solution)
    mine.change_products(products.replace({"product": {"A": "A2", "B": "B2"}}))

    again = reloaded(mine)
    rule = rules_of(again.problem)[0]
    assert (rule.where, rule.other, locks(again.problem)) == (
        "SKU=B2",
        "product=C|A2",
        {"A2": True},
    )
    assert again.problem.tables["rules"]["note"][0] == "ask Buying"
    assert again.problem.products["like"][6] == "A2" and not again.stale
    assert again.options["by_hand"] == {"A2": 10, "D": 20}
    assert "A2" in again.scenarios()["First"].offered["product"].tolist()
    sales = pd.read_parquet(io.BytesIO(again.file(STORE_SALES)[1]))
    assert (sales["product"].tolist(), sales["units"].tolist()) == (["A2", "B2"], [1.5, 2])
    again.undo()
    assert again.problem == problem and locks(again.scenarios()["First"].problem) == {"A": True}
    assert (again.options["by_hand"], again.file(STORE_SALES)) == ({"A": 10, "D": 20}, SALES)


def test_a_list_holds_only_what_its_browser_opened(store):
    one, shared = store.create(b"p", {"source": "one"}), store.create(b"p", {"source": "shared"})
    own, other = OwnList(store, "own"), OwnList(store, "other")
    for key in (one, shared, "no such link"):
        own.add(key)
    other.add(shared)
    other.delete(one)
    assert not other.erase(one) and not own.erase(one)  # it is not deleted yet
    assert [entry.title for entry in other.entries()] == ["shared"]
    for key in (one, shared):
        own.delete(key)
        own.add(key, revive=False)
    assert [entry.deleted for entry in own.entries()] == [True, True]
    assert own.erase(one) and not own.erase(shared)
    assert (own.entries(), store.open(one), store.open(shared).problem) == ([], None, b"p")


def test_version_1_is_migrated_with_every_row(tmp_path):
    path = Path(shutil.copy(V1 / "workspaces.sqlite", tmp_path))

    def rows():
        with closing(sqlite3.connect(path)) as db:
            return db.execute("PRAGMA user_version").fetchone()[0], [
                db.execute(f"SELECT {what}").fetchall()
                for what in (
                    "id, revision, problem, options, saved_at FROM workspaces",
                    "* FROM plans",
                    "workspace, role, name, data FROM files",
                )
            ]

    version, before = rows()
    workspace = Workspace.open(Store(path), before[0][0][0])
    assert (version, rows()) == (1, (2, before))
    whole = state(workspace)
    history = cnl.load_history(workspace.file(HISTORY)[1]).table
    workspace.attach(HISTORY, ("history", history.to_parquet(index=False)))
    assert cnl.load_history(reloaded(workspace).file(HISTORY)[1]).table.equals(history)
    workspace.undo()
    assert state(reloaded(workspace)) == whole
