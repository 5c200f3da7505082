"""SCIP yields to Ctrl-C."""

from __future__ import annotations

import signal
import threading

import numpy as np
import pyscipopt

from cnl_core.progress import Control
from cnl_core.solver import scip


def test_ctrl_c_stops_scip_in_mid_search():
    # A market split problem, which no solver finishes soon.
    program, rng = scip.new_program(), np.random.default_rng(0)
    picks = [program.addVar(vtype="B") for _ in range(60)]
    for row in rng.integers(100, size=(7, 60)).tolist():
        program.addCons(
            pyscipopt.quicksum(a * x for a, x in zip(row, picks, strict=True)) == sum(row) // 2
        )
    cancel = threading.Event()
    previous = signal.signal(signal.SIGINT, lambda *_: cancel.set())
    try:
        threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
        assert scip.run(program, Control(30, cancel.is_set)) == "userinterrupt"
    finally:
        signal.signal(signal.SIGINT, previous)
