"""A `cached_property` that threads do not queue for.

Python 3.11's has one lock for all instances of a class, so that a map being solved in the
background would hold up the answer to every slider.
"""

import functools
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # mypy infers types through the standard one only.
    from functools import cached_property as cached_property
else:

    class cached_property(functools.cached_property):
        def __get__(self, instance: Any, owner: type[Any] | None = None) -> Any:
            if instance is None:
                return self
            return vars(instance).setdefault(self.attrname, self.func(instance))
