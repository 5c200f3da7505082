"""Where the dashboard and the samples are, in a checkout and in an installed wheel."""

from __future__ import annotations

from pathlib import Path

SAMPLES = {
    "fashion": "Fashion shop: 48 coats and jackets with a season's sales (synthetic)",
    "grocery": "Grocery: breakfast cereal, with a history (simulated, from Complete Journey)",
    "shelf": "Hot drinks: three categories that share one shelf, with facings (synthetic)",
    "pricing": "Coffee with price levels to choose from (synthetic)",
    "segments": "Wine for three kinds of shopper (synthetic)",
    "paper200": "200 products from the paper's random family (synthetic)",
}


def project_root() -> Path:
    beside_packages = Path(__file__).resolve().parents[1]
    bundled = beside_packages / "cnl_ui" / "_bundled"
    return bundled if bundled.is_dir() else beside_packages


def sample_path(name: str) -> Path:
    return project_root() / "sample_data" / name
