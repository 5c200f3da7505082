"""Code outside a package uses only what its `__init__` offers."""

from pathlib import Path

import pytest

from tests.boundaries import violations

SHOP = {
    "cnl_core/__init__.py": "",
    "cnl_core/errors.py": "_HIDDEN = 1",
    "cnl_core/shop/__init__.py": "__all__ = ['Till', 'scales']",
    "cnl_core/shop/scales.py": "def weigh(): ...\ndef _zero(): ...",
    "cnl_core/shop/till.py": "class Till:\n  _key: int\n  def __init__(self): self._cash = 0",
    "cnl_core/shop/office/__init__.py": "__all__ = ['Safe']",
    "cnl_core/shop/office/safe.py": "class Safe: ...",
}


def found_in(folder, path, code):
    for name, text in (SHOP | {path: code}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return violations(folder)


def test_the_project_keeps_its_boundaries():
    assert violations(Path(__file__).parents[1]) == []


@pytest.mark.parametrize(
    ("path", "code", "complaint"),
    [
        ("pages/a.py", "from cnl_core.shop.till import Till", "cnl_core.shop does not offer till"),
        ("app.py", "import cnl_core.shop.till", "does not offer till"),
        ("cnl_ui/a.py", "from cnl_core.shop import Drawer", "does not offer Drawer"),
        ("cnl_ui/a.py", "import cnl_core as cnl\ncnl.shop.till.Till()", "does not offer till"),
        ("cnl_core/a.py", "def f():\n  from .shop.till import Till", "does not offer till"),
        ("cnl_core/shop/a.py", "from cnl_core.shop.office.safe import Safe", "not offer safe"),
        ("benchmarks/a.py", "till._cash", "_cash is private to cnl_core/shop"),
        ("benchmarks/a.py", "till._cash = 1", "_cash is private"),
        ("sample_data/a.py", "getattr(till, '_cash')", "_cash is private"),
        ("cnl_ui/a.py", "Till(_key=1)", "_key is private"),
        ("cnl_ui/a.py", "from cnl_core.shop import scales\nscales._zero()", "_zero is private"),
        (".ci/a.py", "from cnl_core.errors import _HIDDEN", "_HIDDEN is private"),
    ],
)
def test_a_violation_is_found(tmp_path, path, code, complaint):
    (found,) = found_in(tmp_path, path, code)
    assert found.startswith(path)
    assert complaint in found


@pytest.mark.parametrize(
    ("path", "code"),
    [
        ("pages/a.py", "from cnl_core.shop import Till, scales\nscales.weigh()"),
        ("pages/a.py", "import os\nos._exit(row._asdict())"),
        ("cnl_core/shop/a.py", "from cnl_core.shop.till import Till\nTill()._cash"),
        ("cnl_core/shop/office/a.py", "from cnl_core.shop.till import Till"),
    ],
)
def test_fair_use_is_not(tmp_path, path, code):
    assert found_in(tmp_path, path, code) == []
