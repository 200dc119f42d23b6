"""A way to stop work that is deep inside many solutions of the equations.

A solution usually takes microseconds, but at the corners of the valid ranges it takes a second.
So no caller can know that its batch is short, and the solver checks in between.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_check: ContextVar[Callable[[], None]] = ContextVar("check", default=lambda: None)


@contextmanager
def checked_by(check: Callable[[], None]) -> Iterator[None]:
    """Inside the block, on this thread, `check` is called often. It stops the work by raising."""
    token = _check.set(check)
    try:
        yield
    finally:
        _check.reset(token)


def checkpoint() -> None:
    _check.get()()
