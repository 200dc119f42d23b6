"""Every symbol of the equations, with its meaning and its value in the scenario."""

from doselim.formatting import count, significant
from doselim.i18n import N_, _
from doselim.model.flows import VARIABLES
from doselim.model.problem import BOTTOMLESS, problem_of, rates_of
from doselim.model.products import PRODUCTS
from doselim.model.scenario import Scenario
from doselim.sentences.setting_names import setting_name

_COMPUTED = {
    "beta": ("β", N_("Transmission for each pair of people and day, set so as to give R_0.")),
    "b": ("b", N_("Births a day, which balance natural deaths when there is no disease.")),
}
_NOT_IN_THE_EQUATIONS = ("supply", "start", "cost", "half_stock", "steepness", "horizon")


def glossary(scenario: Scenario) -> list[list[str]]:
    rows = [[_("Symbol"), _("Meaning"), _("Value")]]
    for (symbol, label), amount in zip(VARIABLES.items(), problem_of(scenario).start, strict=True):
        at_start = _("{count} on day 0").format(count=count(amount))
        rows.append([symbol, _(label), _("unlimited") if amount == BOTTOMLESS else at_start])
    for path, setting, value in scenario.settings():
        if setting.symbol and not any(part in path for part in _NOT_IN_THE_EQUATIONS):
            unit = _(setting.unit) if value is not None else ""
            name = (
                _(setting.label)
                if path.partition(".")[0] not in PRODUCTS
                else setting_name(path, setting)
            )
            rows.append(
                [setting.symbol, f"{name}. {_(setting.help)}", f"{setting.show(value)} {unit}"]
            )
    for name, (symbol, meaning) in _COMPUTED.items():
        rows.append([symbol, _(meaning), significant(getattr(rates_of(scenario), name))])
    rows.append(["a_V, a_T", _("Doses that a steady supply brings each day."), ""])
    return rows
