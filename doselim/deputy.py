"""A process that the server starts to answer sliders. See `web/deputies.py`."""

from collections.abc import Callable
from typing import Any

from doselim.app import SITE
from doselim.backend.cache import ResultCache
from doselim.backend.jobs import Jobs
from doselim.backend.warmup import warm_up
from doselim.web.deputies import deputise
from doselim.web.feeds import Feeds


def _prepare() -> Callable[[Any], Any]:
    warm_up(promptly=True)
    return Feeds(SITE, Jobs(ResultCache())).answer_as_deputy


if __name__ == "__main__":
    deputise(_prepare)
