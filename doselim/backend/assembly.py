"""Work that is never saved, such as a whole that is made from cached parts."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

from doselim.backend.cache import ResultCache
from doselim.backend.work import Result, Work
from doselim.engine.workers import Arrays, Effort, Watcher

_SHARE_OF_PARTS = 0.7


@dataclass(frozen=True)
class _Unsaved(Work[Result]):
    using: Callable[[ResultCache, Effort], Result]

    def arrays(self, cache: ResultCache, effort: Effort) -> Arrays:
        effort.watch(0)
        return {"whole": self.using(cache, effort)}


def unsaved(key: str, run: Callable[[ResultCache, Effort], Result]) -> Work[Result]:
    """Its result never reaches the cache, so it may hold a visitor's own words and data."""
    return _Unsaved(key, lambda effort: {}, itemgetter("whole"), run)


def assembled(
    key: object,
    parts: Sequence[Work[Any]],
    finish: Callable[[list[Any], Watcher], Any] | None = None,
) -> Work[Any]:
    """The results of the parts, each of them cached, or what `finish` makes of them."""

    def run(cache: ResultCache, effort: Effort) -> Any:
        results, share = [], (_SHARE_OF_PARTS if finish else 1) / max(len(parts), 1)
        for i, part in enumerate(parts):
            own = Effort(effort.workers, effort.part(i * share, (i + 1) * share).watch)
            results.append(part.result(own, cache))
        return finish(results, effort.part(_SHARE_OF_PARTS, 1).watch) if finish else results

    return unsaved(json.dumps([key, *(part.key for part in parts)]), run)
