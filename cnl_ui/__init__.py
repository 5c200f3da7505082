"""The dashboard. Each part imports only from those before it:

text; state and figures; report; components; views and shell. The scripts in pages/ come last.
"""

from __future__ import annotations

import gc
import sys
import threading
from importlib import import_module
from types import ModuleType

_importing = threading.RLock()


def __getattr__(name: str) -> ModuleType:
    """Every page begins by importing one of these, and only one thread at a time does so.

    Two visitors' threads that entered the packages at different modules could deadlock.
    """
    if name not in ("components", "shell"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    with _importing:
        if name == "shell" and f"{__name__}.shell" not in sys.modules:
            for view in import_module(f"{__name__}.views").__all__:
                import_module(f"{__name__}.views.{view}")
            # Streamlit collects garbage after each run. Walking the libraries' own objects as well
            # took more time than drawing the page.
            gc.collect()
            gc.freeze()
        return import_module(f"{__name__}.{name}")
