"""A deadline that long steps check as they go."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import dataclass
from typing import TypeVar

from mpchoice.assortment.result import Status

Value = TypeVar("Value")

POLL_SECONDS = 0.05


class OutOfTimeError(Exception):
    """The deadline has passed, or the user has asked to stop."""


@dataclass
class Clock:
    """`deadline` is on `time.perf_counter()`. Ctrl-C sets `interrupted` for the solver's thread."""

    deadline: float = math.inf
    interrupted: bool = False

    @property
    def remaining(self) -> float:
        return 0.0 if self.interrupted else max(self.deadline - time.perf_counter(), 0.0)

    @property
    def stop_status(self) -> Status:
        """Why a search that has not finished has stopped."""
        return Status.INTERRUPTED if self.interrupted else Status.TIME_LIMIT

    def check(self) -> None:
        if not self.remaining:
            raise OutOfTimeError

    def abandonable(self, step: Callable[[], Value]) -> Value:
        """Run a library's step that cannot be stopped. At the deadline it is left to end alone."""
        result: Future[Value] = Future()

        def run() -> None:
            try:
                result.set_result(step())
            except BaseException as error:
                result.set_exception(error)

        threading.Thread(target=run, daemon=True).start()
        while not wait([result], POLL_SECONDS).done:
            self.check()
        return result.result()
