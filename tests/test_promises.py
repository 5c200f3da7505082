"""What earlier releases stored and offered must keep working. Add to these; never change them."""

import shutil
from pathlib import Path

import pytest

import cnl_core as cnl
from cnl_core.cli import main
from cnl_core.samples import project_root
from cnl_ui.state.own_list import OwnList
from cnl_ui.state.store import Store
from cnl_ui.state.workspace import Workspace
from tests import surface

V1, V2 = (Path(__file__).parent / "fixtures" / version for version in ("v1", "v2"))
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


@pytest.mark.parametrize("form", ["", ".zip", ".xlsx"])
def test_problem_files_of_version_2(form):
    sales, shelf = (cnl.load(V2 / f"{name}{form}") for name in ("sales", "shelf"))
    assert (sales, shelf) == (cnl.load(V2 / "sales"), cnl.load(V2 / "shelf"))
    assert cnl.solve(sales, 1).objective == pytest.approx(0.12649565823518594, rel=1e-9)
    today = cnl.evaluate(shelf).offered
    assert today["facings"].tolist() == [3, 4, 1, 2, 3]
    assert today["units"].tolist() == pytest.approx([120, 200, 60, 90, 150])


def test_a_workspace_of_version_2(tmp_path):
    store = Store(Path(shutil.copy(V2 / "workspaces.sqlite", tmp_path)))
    (entry,) = OwnList(store, "a browser").entries()
    workspace = Workspace.open(store, entry.id)
    assert (entry.title, workspace.note("sizes"), workspace.stale) == ("Hot drinks", [2, 4], False)
    assert workspace.problem == cnl.load(V2 / "sales")
    assert workspace.scenarios()["With facings"].offered["facings"].tolist() == [3, 3, 3, 2]
    workspace.undo()
    assert workspace.problem == cnl.load(V2 / "shelf")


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


@pytest.fixture(scope="module")
def facts():
    return surface.facts()


@pytest.mark.parametrize("path", sorted(surface.PROMISES.glob("*.txt")), ids=lambda path: path.stem)
def test_what_was_promised_still_holds(path, facts):
    """A line may be deleted only from unreleased.txt."""
    broken = sorted(surface.pinned(path) - facts)
    assert not broken, f"{path.name} promises what is no longer so:\n" + "\n".join(broken)


def test_every_public_name_is_pinned():
    names = {f"name {name}" for name, _ in surface.public_names(cnl, "cnl")}
    assert not names - surface.all_pinned(), "Run `make promises`, and commit what it adds."


def test_every_promised_page_has_its_script():
    pages = {line.split()[1] for line in surface.all_pinned() if line.startswith("page ")}
    assert {path.stem for path in (project_root() / "pages").glob("*.py")} >= pages > {"plan"}
