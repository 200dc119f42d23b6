"""What a change to one of the panel's controls does to the scenario."""

from typing import Any

from doselim.model.document import with_values
from doselim.model.flows import PEOPLE
from doselim.model.problem import problem_of
from doselim.model.scenario import Scenario
from doselim.model.start import Custom
from doselim.model.supply import MOST_DOSES, Continuous, Schedule, Stocked
from doselim.web.typed import read_date, read_deliveries, read_number


def edited(scenario: Scenario, base: Scenario, action: str, path: str, value: Any) -> Scenario:
    parent, _dot, name = path.rpartition(".")
    if action == "reset" and name == "kind":
        return scenario.put(parent, base.get(parent)).consistent()
    if action == "reset":
        return scenario.put(path, original(base, scenario, path)).consistent()
    if name == "kind":
        return _with_kind(scenario, parent, value)
    if name == "deliveries":
        value = read_deliveries(str(value))
    elif name == "start_date":
        value = read_date(str(value or ""))
    elif action == "type" and name not in ("name", "method"):
        value = read_number(scenario.setting(path), str(value))
    return with_values(scenario, {path: value})


def editable_paths(scenario: Scenario) -> list[str]:
    paths = [
        "name",
        "start_date",
        "start.kind",
        "ensemble.method",
        *(path for path, _setting, _value in scenario.settings()),
    ]
    for supply in ("vaccine.supply", "treatment.supply"):
        paths.append(f"{supply}.kind")
        if isinstance(scenario.get(supply), Schedule):
            paths.append(f"{supply}.deliveries")
    return paths


def original(base: Scenario, scenario: Scenario, path: str) -> Any:
    """The value as opened. A setting of another kind of supply or start has its default."""
    try:
        return base.get(path)
    except AttributeError:
        parent, _dot, name = path.rpartition(".")
        return type(scenario.get(parent)).model_fields[name].default


def _with_kind(scenario: Scenario, section: str, kind: Any) -> Scenario:
    """Change a kind and carry over what can be: the people at the start, the number of doses."""
    before = scenario.get(section)
    if before.kind == kind:
        return scenario
    changed = with_values(scenario, {section: {"kind": kind}})
    after = changed.get(section)
    if isinstance(after, Custom):
        people = dict(zip(PEOPLE, map(round, problem_of(scenario).start), strict=False))
        return with_values(changed, {f"{section}.state": people})
    if isinstance(before, Stocked) and isinstance(after, Stocked):
        return changed.put(section, _with_same_doses(before, after, scenario.horizon_days))
    return changed


def _with_same_doses(before: Stocked, after: Stocked, horizon: float) -> Stocked:
    doses = min(round(before.planned_doses(horizon)), MOST_DOSES)
    if isinstance(after, Continuous):
        return after.put("max_per_day", float(f"{doses / horizon:.3g}"))
    return after.with_planned_doses(float(doses), horizon)
