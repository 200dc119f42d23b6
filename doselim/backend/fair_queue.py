"""A fair queue for the cores: a few jobs run at once, and visitors take it in turns."""

import threading
import time
from collections.abc import Hashable


class FairQueue:
    """The next turn goes to the visitor who has waited longest, however many jobs each has."""

    def __init__(self, at_once: int, seconds: float) -> None:
        self._free, self._seconds = at_once, seconds
        self._queues: dict[Hashable, list[Turn]] = {}
        """By visitor, in the order in which they will be served."""
        self._lock = threading.Lock()

    @property
    def visitors_waiting(self) -> int:
        return len(self._queues)

    def join(self, visitor: Hashable) -> "Turn":
        return Turn(self, visitor)

    def ask(self, turn: "Turn") -> None:
        with self._lock:
            if not turn.withdrawn:
                self._queues.setdefault(turn.visitor, []).append(turn)
                self._serve()

    def give_up(self, turn: "Turn") -> None:
        with self._lock:
            if turn.ends is not None:
                turn.ends = None
                self._free += 1
                self._serve()

    def withdraw(self, turn: "Turn") -> None:
        """Stop it waiting, now and from now on."""
        with self._lock:
            turn.withdrawn = True
            if turn in (queue := self._queues.get(turn.visitor, [])):
                queue.remove(turn)
                if not queue:
                    del self._queues[turn.visitor]
            turn.called.set()

    def _serve(self) -> None:
        while self._free and self._queues:
            visitor = next(iter(self._queues))
            turn, *rest = self._queues.pop(visitor)
            if rest:
                self._queues[visitor] = rest
            self._free -= 1
            turn.ends = time.monotonic() + self._seconds
            turn.called.set()


class Turn:
    """One job's place in the queue."""

    def __init__(self, fair_queue: FairQueue, visitor: Hashable) -> None:
        self._fair_queue, self.visitor = fair_queue, visitor
        self.ends: float | None = None
        self.withdrawn = False
        self.called = threading.Event()

    def hold(self) -> bool:
        """Wait, if need be, until the job may go on. False once it has been withdrawn."""
        if self.ends is None or time.monotonic() > self.ends:
            self.called.clear()
            self._fair_queue.give_up(self)
            self._fair_queue.ask(self)
            if not self.withdrawn:
                self.called.wait()
        return not self.withdrawn
