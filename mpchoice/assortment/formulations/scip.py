"""Run SCIP so that it stays silent and stops when it is told to."""

import ctypes
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress

import pyscipopt

from mpchoice.assortment.formulations.clock import POLL_SECONDS, Clock


def new_model() -> pyscipopt.Model:
    model = pyscipopt.Model()
    model.hideOutput()
    # SCIP's own handler prints to standard output, and waits for the LP to end.
    model.setParam("misc/catchctrlc", False)
    return model


def optimize(model: pyscipopt.Model, clock: Clock) -> None:
    """Solve until done, the deadline or Ctrl-C, which is noted on the clock and not raised.

    SCIP runs in a second thread, as Python sees a signal only in its main one.
    """
    model.setParam("limits/time", min(clock.remaining, model.infinity()))
    with ThreadPoolExecutor(1, "scip") as pool:
        solving = pool.submit(model.optimizeNogil)
        try:
            while not solving.done():
                try:
                    if not wait([solving], POLL_SECONDS).done and not clock.remaining:
                        _interrupt(model)
                except KeyboardInterrupt:
                    clock.interrupted = True
        finally:
            # Any other signal's exception must not leave SCIP running.
            while not solving.done():
                clock.interrupted = True
                _interrupt(model)
                wait([solving], POLL_SECONDS)
    solving.result()


def _interrupt(model: pyscipopt.Model) -> None:
    if model.getStage() not in (pyscipopt.SCIP_STAGE.PRESOLVING, pyscipopt.SCIP_STAGE.SOLVING):
        return
    model.interruptSolve()
    # PySCIPOpt does not wrap SCIPinterruptLP. Where it cannot be reached, the current LP finishes.
    with suppress(OSError, AttributeError):
        pointer_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
            ("PyCapsule_GetPointer", ctypes.pythonapi)
        )
        scip = ctypes.c_void_p(pointer_of(model.to_ptr(give_ownership=False), b"scip"))
        ctypes.PyDLL(pyscipopt.scip.__file__).SCIPinterruptLP(scip, True)
