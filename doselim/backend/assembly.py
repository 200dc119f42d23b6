"""Work that is made from other work."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from operator import itemgetter
from typing import Any

from doselim.backend.cache import ResultCache
from doselim.backend.work import Result, Work
from doselim.engine.workers import Arrays, Effort, Watcher

_SHARE_OF_PARTS = 0.7


@dataclass(frozen=True)
class _Assembly(Work[Result]):
    using: Callable[[ResultCache, Effort], Arrays]

    def arrays(self, cache: ResultCache, effort: Effort) -> Arrays:
        effort.watch(0)
        return self.using(cache, effort)


def assembled(
    key: object, parts: Sequence[Work[Any]], finish: Callable[[list[Any], Watcher], Result]
) -> Work[Result]:
    """The parts are cached. The whole is never saved, since it may hold a visitor's words."""

    def run(cache: ResultCache | None, effort: Effort) -> Arrays:
        results, share = [], _SHARE_OF_PARTS / max(len(parts), 1)
        for i, part in enumerate(parts):
            own = Effort(effort.workers, effort.part(i * share, (i + 1) * share).watch)
            results.append(part.restore(part.arrays(cache, own) if cache else part.compute(own)))
        return {"whole": finish(results, effort.part(_SHARE_OF_PARTS, 1).watch)}

    whole = json.dumps([key, *(part.key for part in parts)])
    return _Assembly(whole, partial(run, None), itemgetter("whole"), run)
