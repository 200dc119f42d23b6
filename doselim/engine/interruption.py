"""Stopping work that is deep inside many solutions of the equations.

A solution usually takes microseconds, but at the corners of the valid ranges it takes a second.
So no caller can know that its batch is short, and the solver checks in between.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

from doselim.model.errors import InputError

Check = Callable[[float], None]
"""Is told the processor time that other threads have just spent on the work. Raises to stop it."""
_checks: ContextVar[tuple[Check, ...]] = ContextVar("checks", default=())


@contextmanager
def checked_by(check: Check) -> Iterator[None]:
    """Inside the block, on this thread, `check` is called often."""
    token = _checks.set((*_checks.get(), check))
    try:
        yield
    finally:
        _checks.reset(token)


@contextmanager
def unchecked() -> Iterator[None]:
    """The checks that were set outside the block rest, and its time is not held against them."""
    token, started = _checks.set(()), time.thread_time()
    try:
        yield
    finally:
        _checks.reset(token)
    checkpoint(started - time.thread_time())


def checkpoint(seconds_elsewhere: float = 0) -> None:
    for check in _checks.get():
        check(seconds_elsewhere)


def time_limit(seconds: float, problem: str) -> AbstractContextManager[None]:
    """Of the processor's time, so that a busy server refuses nothing that an idle one would do."""
    deadline = time.thread_time() + seconds

    def check(seconds_elsewhere: float) -> None:
        nonlocal deadline
        deadline -= seconds_elsewhere
        if time.thread_time() > deadline:
            raise InputError(problem)

    return checked_by(check)
