from pathlib import Path

import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

import cnl_core as cnl
from cnl_core.samples import sample_path

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def public_data():
    """Third-party reference data, which is not part of this repository."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public reference data is not beside this checkout")
    return folder


@pytest.fixture(scope="session")
def fashion():
    return cnl.load(sample_path("fashion"))


@pytest.fixture
def sheet():
    """Six products that sold, and one candidate."""
    return pd.DataFrame(
        {
            "product": list("ABCDEFG"),
            "price": [10, 12, 8, 20, 15, 6, 18.5],
            "cost": [6, 5, 9, 11, 7, 2, 9],
            "units": [120, 80, 200, 30, 55, 140, None],
            "brand": ["Acme", "Acme", "Acme", "Birch", "Birch", "Cove", "Cove"],
            "colour": ["red", "blue", "red", "blue", "red", "blue", "red"],
            "width": [2, 3, 1, 5, 4, 1, 3.5],
        }
    )
