"""Every numeric setting that any scenario can have."""

from functools import cache

from doselim.model.products import PRODUCTS
from doselim.model.scenario import Scenario
from doselim.model.settings import Setting
from doselim.model.start import START_KINDS
from doselim.model.supply import SUPPLY_KINDS


@cache
def all_settings() -> dict[str, Setting]:
    """The settings of every kind of supply and start, by path."""
    found = {path: setting for path, setting, _value in Scenario().settings()}
    sections = {"start": START_KINDS, **{f"{x}.supply": SUPPLY_KINDS for x in PRODUCTS}}
    for section, kinds in sections.items():
        for kind in kinds.values():
            found |= {path: setting for path, setting, _value in kind().settings(f"{section}.")}
    return found
