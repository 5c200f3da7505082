"""Running SCIP under a solve's clock and stop signal, safely off the main thread."""

from __future__ import annotations

import threading
from collections.abc import Callable

import pyscipopt

from cnl_core.progress import Control

_WATCH_SECONDS = 0.05  # between looks at the stop signal
_INTERRUPTIBLE = (pyscipopt.SCIP_STAGE.PRESOLVING, pyscipopt.SCIP_STAGE.SOLVING)


def new_program() -> pyscipopt.Model:
    program = pyscipopt.Model()
    program.hideOutput()
    program.setParam("misc/catchctrlc", False)
    return program


def run(program: pyscipopt.Model, control: Control) -> str:
    """Optimise without the GIL, and return SCIP's status.

    SCIP gets a thread of its own, because Python handles Ctrl-C only while its main thread is free.
    """
    if control.should_stop():
        return "timelimit"
    program.setParam("limits/time", min(max(control.remaining(), 0.0), 1e9))
    failed, finished = threading.Event(), threading.Event()

    def optimise() -> None:
        try:
            program.optimizeNogil()
        except Exception:  # PySCIPOpt reports numerical failure as a bare Exception
            failed.set()
        finally:
            finished.set()

    def wait(stop: Callable[[], bool]) -> None:
        while not finished.wait(_WATCH_SECONDS):
            if stop() and program.getStage() in _INTERRUPTIBLE:
                program.interruptSolve()

    threading.Thread(target=optimise, daemon=True).start()
    try:
        wait(control.should_stop)
    finally:
        wait(lambda: True)  # after a KeyboardInterrupt, SCIP must not outlive its program
    return "failed" if failed.is_set() else str(program.getStatus())
