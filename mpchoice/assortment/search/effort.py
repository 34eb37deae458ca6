"""Run a search so that a deadline or Ctrl-C ends it at once."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from mpchoice.assortment.result import Status

# Windows delivers Ctrl-C only between waits.
LONGEST_WAIT = 0.2


class Stopped(Exception):
    """The search was told to stop."""


class Effort:
    """`stop` is the flag that the kernels watch, and `nodes` counts their branchings."""

    def __init__(self) -> None:
        self.stop = np.zeros(1, dtype=bool)
        self.nodes = 0
        self._lock = threading.Lock()

    def count(self, nodes: int) -> None:
        with self._lock:
            self.nodes += nodes

    def check(self) -> None:
        if self.stop[0]:
            raise Stopped

    def run(self, search: Callable[[], object], deadline: float = math.inf) -> Status | None:
        """Why `search` was stopped, or None if it ended. `deadline` is on `time.perf_counter()`.

        It gets a thread of its own, since Python handles no signal while a kernel runs.
        """
        reason = Status.TIME_LIMIT
        with ThreadPoolExecutor(1) as worker:
            running = worker.submit(search)
            try:
                while not running.done() and (left := deadline - time.perf_counter()) > 0:
                    wait([running], min(left, LONGEST_WAIT))
            except KeyboardInterrupt:
                reason = Status.INTERRUPTED
            finally:
                self.stop[0] = True
        self.stop[0] = False
        try:
            running.result()
        except Stopped:
            return reason
        return reason if reason is Status.INTERRUPTED else None
