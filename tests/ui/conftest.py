import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

from cnl_core.notices import Findings
from cnl_core.problem import starting_problem
from cnl_core.samples import project_root
from cnl_core.tables import write_zip
from cnl_ui.state import Store, Workspace, default_path


@pytest.fixture
def open_app(tmp_path, monkeypatch):
    monkeypatch.setenv("CNL_DATA_DIR", str(tmp_path))
    # Streamlit would search every installed package for components in each test. We use none.
    monkeypatch.setattr("streamlit.components.v2.manifest_scanner.scan_component_manifests", list)

    def open_with(problem):
        store, options = Store(default_path()), {"source": "test", "guarantee": 0.99}
        workspace = Workspace.open(store, store.create(write_zip(problem.tables), options))
        workspace.solve()
        workspace.collect(wait=60)
        app = AppTest.from_file(str(project_root() / "app.py"), default_timeout=60)
        app.session_state["workspace"] = workspace
        return app.run(), workspace

    return open_with


@pytest.fixture(scope="session")
def teas():
    """Synthetic: 24 products with names, on the starting assumptions."""
    number = pd.Series(range(24))
    products = pd.DataFrame(
        {
            "product": [f"T{k:02}" for k in number],
            "name": [f"Tea number {k}" for k in number],
            "price": 2.0 + number % 5,
            "cost": 1.0,
            "units": 4000 // (1 + number) ** 1.5,
            "kind": ["black", "green", "herbal"] * 8,
            "brand": ["Acme", "Birch"] * 12,
            "grams": 50.0 + 25 * (number % 4),
        }
    )
    return starting_problem(products, {"kind": 2, "brand": 1}, {"currency": "£"}, Findings())
