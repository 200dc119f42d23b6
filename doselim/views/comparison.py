"""Pinned scenarios beside the current one: their outcomes, and the settings that differ."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from doselim.analysis.simulation import Simulation, simulate
from doselim.files.exports import Columns, printable
from doselim.files.pins import Pins, distinct_names
from doselim.formatting import count, exact, fixed, percent
from doselim.i18n import _
from doselim.model.products import PRODUCTS
from doselim.model.scenario import Scenario
from doselim.model.supply import Stocked
from doselim.views.assumptions import assumptions, in_file_order
from doselim.views.figure import Table
from doselim.views.measures import MEASURES

_OUTCOMES = (
    "cases",
    "deaths",
    "case_reduction",
    "peak_symptomatic",
    *(f"{x}.{name}" for x in PRODUCTS for name in ("used", "expired", "stockout_day")),
    "cost",
)
_ROUNDING = 1e-6

# Pins are drawn again at every move of a slider.
_simulate = lru_cache(maxsize=24)(simulate)


class Entry(NamedTuple):
    name: str
    simulation: Simulation


@dataclass(frozen=True, eq=False)
class Comparison:
    current: Simulation
    pins: Pins

    @cached_property
    def entries(self) -> list[Entry]:
        """The current scenario, then the pins. No two have the same name."""
        names = [one.name.strip() or pin_name(i) for i, one in enumerate(self.pins.scenarios)]
        # The charts already use the first two.
        taken = [_("No doses"), _("These doses"), _("Current scenario")]
        distinct = distinct_names(map(printable, [*taken, *names]))[2:]
        runs = [self.current, *map(_simulate, self.pins.scenarios)]
        return [Entry(*pair) for pair in zip(distinct, runs, strict=True)]

    @property
    def pinned(self) -> list[Entry]:
        return self.entries[1:]

    @property
    def reference(self) -> Entry:
        index = self.pins.reference
        return self.entries[0] if index is None or not self.pinned else self.pinned[index]


def pin_name(index: int) -> str:
    return _("Scenario {letter}").format(letter=chr(ord("A") + index))


def signed(value: float, show: Callable[[float], str] = count) -> str:
    text = show(abs(value))
    return text if text == show(0) else ("+" if value > 0 else "−") + text


def _value(simulation: Simulation, outcome: str) -> float:
    if outcome != "cost":
        return simulation.outcomes[outcome]
    total = 0.0
    for name in PRODUCTS:
        product = simulation.scenario.get(name)
        initial = product.supply.initial if isinstance(product.supply, Stocked) else 0
        total += product.cost * (initial + simulation.outcomes[f"{name}.delivered"])
    return total


def _differences(value: float, reference: float) -> tuple[float, float]:
    """Absolute and relative. There is no relative difference from zero."""
    absolute = value - reference
    if abs(absolute) <= _ROUNDING * abs(reference):
        absolute = 0.0
    return absolute, absolute / abs(reference) if abs(reference) > _ROUNDING else math.nan


def _cell(outcome: str, value: float, reference: float | None) -> str:
    """The value, and on a second line how it differs."""
    if math.isnan(value):
        return _(MEASURES[outcome].blank) or "–"
    is_share = outcome == "case_reduction"
    shown = percent(value if abs(value) > _ROUNDING else 0) if is_share else count(value)
    if reference is None or math.isnan(reference):
        return shown
    absolute, relative = _differences(value, reference)
    if abs(absolute) <= _ROUNDING:
        change = _("same")
    elif is_share:
        change = _("{count} points").format(count=signed(100 * absolute, lambda x: fixed(x, 1)))
    elif math.isnan(relative) or outcome.endswith("_day"):
        change = signed(absolute)
    else:
        size = percent if abs(relative) < 0.99 else lambda x: percent(round(x, 2))
        change = f"{signed(absolute)} ({signed(relative, size)})"
    return f"{shown}\n{change}"


def outcomes_table(comparison: Comparison) -> Table:
    entries, reference = comparison.entries, comparison.reference
    rows, records = [[_("Outcome"), *(one.name for one in entries)]], []
    for outcome in _OUTCOMES:
        base = _value(reference.simulation, outcome)
        values = [_value(one.simulation, outcome) for one in entries]
        pairs = list(zip(entries, values, strict=True))
        records += [(one.name, outcome, x, *_differences(x, base)) for one, x in pairs]
        if "." in outcome and not any(x > 0 for x in values):
            continue
        label = _("Cost of doses supplied") if outcome == "cost" else MEASURES[outcome].title
        cells = (_cell(outcome, x, None if one is reference else base) for one, x in pairs)
        rows.append([label, *cells])
    caption = _("Differences are from “{name}”. There is no percentage of zero.")
    if len({one.simulation.scenario.horizon_days for one in entries}) > 1:
        caption += " " + _("The periods differ, so the totals are not like for like.")
    names = "scenario", "outcome", "value", "difference", "relative_difference"
    columns = dict(zip(names, zip(*records, strict=True), strict=True))
    return Table(rows, caption.format(name=reference.name), columns)


def _inputs(scenarios: list[Scenario]) -> dict[str, list[Any]]:
    """By path, each scenario's assumption, or None where it has no such setting."""
    listed = [assumptions(one) for one in scenarios]
    paths = {path: [one.get(path) for one in listed] for each in listed for path in each}
    return in_file_order(paths)


def settings_table(comparison: Comparison) -> Table:
    entries = comparison.entries
    rows = [[_("Setting"), *(one.name for one in entries)]]
    for inputs in _inputs([one.simulation.scenario for one in entries]).values():
        values = {(one.value,) if one else () for one in inputs}
        if len(values) > 1:
            cells = [one.with_unit if one else "–" for one in inputs]
            if len(set(cells)) < len(values):
                # Rounding would hide the difference.
                cells = [
                    f"{exact(one.value)} {one.unit}"
                    if one and isinstance(one.value, float)
                    else text
                    for one, text in zip(inputs, cells, strict=True)
                ]
            rows.append([next(filter(None, inputs)).label, *cells])
    caption = _("Every other setting is the same.") if rows[1:] else _("No setting differs.")
    headings = distinct_names(rows[0])
    columns: Columns = {name: [row[i] for row in rows[1:]] for i, name in enumerate(headings)}
    return Table(rows, caption, columns)
