"""cnl app"""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Sequence

from cnl_core.samples import project_root


def run(streamlit_options: Sequence[str]) -> int:
    """Become Streamlit. It reads the theme and settings from `.streamlit` beside the script."""
    command = [
        sys.executable,
        "-m",
        "streamlit",
        "run",
        str(project_root() / "app.py"),
        *streamlit_options,
    ]
    if os.name != "nt":  # where exec would hand the console back at once
        os.execv(sys.executable, command)
    return subprocess.call(command)
