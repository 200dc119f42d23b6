"""The control panel, built from the settings' own declarations."""

import math
from collections.abc import Mapping
from typing import Any

from dash import html
from dash.development.base_component import Component

from doselim.charts import time_series
from doselim.formatting import significant
from doselim.i18n import N_, _
from doselim.model.catalogue import all_settings
from doselim.model.examples import EXAMPLES, SHELF_LIVES
from doselim.model.problem import rates_of
from doselim.model.products import DOSE_FUNCTIONS, PRODUCTS
from doselim.model.scenario import METHODS, Population, Scenario
from doselim.model.start import START_KINDS
from doselim.model.supply import SUPPLY_KINDS
from doselim.web.components import (
    ChoiceControl,
    ExamplePicker,
    NumberControl,
    TextControl,
    aria,
    control_props,
    number_props,
    subscript_parts,
)
from doselim.web.scenario_edits import editable_paths, original
from doselim.web.slots import ChartSlot, Slot, TextSlot
from doselim.web.typed import write_deliveries

# A programme needs about ten times as many vaccine doses as treatment doses.
_SLIDER_SCALE = {"vaccine": 10}


def _computed(label: str, symbol: str, value: str, unit: str) -> str:
    return _("{label}, computed: {symbol} = {value} {unit}").format(
        label=label, symbol=symbol, value=value, unit=unit
    )


BETA = TextSlot(
    "beta",
    lambda visit: _computed(
        _("Transmission"), "β", significant(rates_of(visit.scenario).beta), _("per person a day")
    ),
    className="computed",
)
BIRTHS = TextSlot(
    "births",
    lambda visit: _computed(
        _("Births"), "b = dN", significant(rates_of(visit.scenario).b), _("a day")
    ),
    className="computed",
)
DOSE_CURVES = ChartSlot(
    "dose-functions",
    N_("Rates against doses in stock"),
    lambda visit: time_series.dose_functions(visit.simulation),
)
SLOTS: tuple[Slot, ...] = (BETA, BIRTHS, DOSE_CURVES)


def control_states(scenario: Scenario, base: Scenario) -> dict[str, Any]:
    """What each control that applies to this scenario shows."""
    states: dict[str, Any] = {}
    magnitude = 10 ** round(math.log10(scenario.population.size / Population().size))
    for path in editable_paths(scenario):
        value = scenario.get(path)
        state: dict[str, Any] = {"changed": value != original(base, scenario, path)}
        if setting := all_settings().get(path):
            state |= {"value": value, "text": setting.show(value)}
            if setting.slider.per_population:
                state["scale"] = magnitude
        elif path == "start_date":
            state["text"] = value.isoformat() if value else ""
        else:
            state["text"] = write_deliveries(value) if isinstance(value, tuple) else value
        states[path] = state
    return states


def number_control(path: str, context: str = "") -> Component:
    setting = all_settings()[path]
    in_doses = setting.slider.per_population and not path.endswith("threshold")
    scale = _SLIDER_SCALE.get(path.partition(".")[0], 1) if in_doses else 1
    return NumberControl(**number_props(path, setting, context, scale))


def _numbers(section: str, context: str = "") -> list[Component]:
    paths = (path for path in all_settings() if path.startswith(f"{section}."))
    return [number_control(path, context) for path in paths]


def _kind_control(path: str, label: str, kinds: Mapping[str, Any], context: str = "") -> Component:
    options = [
        {"value": x, "label": _(kind.label), "help": _(kind.help)} for x, kind in kinds.items()
    ]
    return ChoiceControl(**control_props(path, label, context), options=options)


def _supply(product: str) -> Component:
    label = _(PRODUCTS[product])
    kind = _kind_control(f"{product}.supply.kind", _("Supply"), SUPPLY_KINDS, label)
    kind.label = label  # type: ignore[attr-defined]
    schedule = TextControl(
        **control_props(f"{product}.supply.deliveries", _("Deliveries"), label),
        help=_("One delivery a line: the day, a colon, the doses. The Data page reads tables."),
        placeholder="30: 500\n90: 800",
        lines=4,
    )
    controls = [kind, *_numbers(f"{product}.supply", label), schedule]
    return html.Div(controls, className=f"product {product}")


def _keeping(product: str) -> list[Component]:
    path, label = f"{product}.shelf_life_days", _(PRODUCTS[product])
    options = [{"value": days, "label": _(name)} for name, days in SHELF_LIVES[product].items()]
    typical = ChoiceControl(
        **control_props(path, _("Typical shelf lives"), label), options=options, prompt=_("Choose…")
    )
    return [number_control(path, label), typical, number_control(f"{product}.cost", label)]


def _group(title: str, children: list[Any], *, style: str = "", is_open: bool = False) -> Component:
    body = html.Div(children, className=f"group-body {style}")
    return html.Details([html.Summary(title), body], className="group", open=is_open)


def panel() -> Component:
    vaccine, treatment = (_(label) for label in PRODUCTS.values())
    examples = [
        {"value": key, "label": _(one.title), "help": subscript_parts(_(one.about))}
        for key, one in EXAMPLES.items()
    ]
    picker = ExamplePicker(
        options=examples,
        label=_("Example"),
        ownLabel=_("Your own scenario"),
        resetLabel=_("Reset"),
        resetHelp=_("Undo every change since this scenario was opened"),
    )
    functions = [DOSE_CURVES.layout()]
    for section, title in DOSE_FUNCTIONS.items():
        product = section.partition(".")[0]
        functions.append(
            html.Div([html.H3(_(title)), *_numbers(section, _(title))], className=product)
        )
    protection = [number_control(f"vaccine.{x}", vaccine) for x in ("efficacy", "immunity_days")]
    name = TextControl(
        **control_props("name", _("Name"), ""), help=_("Goes in links and saved files.")
    )
    start_date = TextControl(
        **control_props("start_date", _("Start date"), ""),
        help=_("The date of day 0, as in 2027-01-31. Leave it blank to count in days."),
    )
    methods = [
        {"value": x, "label": _(label), "help": _(text)} for x, (label, text) in METHODS.items()
    ]
    method = ChoiceControl(**control_props("ensemble.method", _("Method"), ""), options=methods)
    groups = [
        _group(_("Doses"), [_supply(product) for product in PRODUCTS], is_open=True),
        _group(_("Disease"), [*_numbers("disease"), BETA.layout()]),
        _group(vaccine, [*protection, *_keeping("vaccine")], style="vaccine"),
        _group(treatment, _keeping("treatment"), style="treatment"),
        _group(_("Dose functions"), functions),
        _group(
            _("Population and start"),
            [
                *_numbers("population"),
                BIRTHS.layout(),
                _kind_control("start.kind", _("Start"), START_KINDS),
                *_numbers("start"),
            ],
        ),
        _group(
            _("Period and runs"),
            [number_control("horizon_days"), start_date, *_numbers("ensemble"), method, name],
        ),
    ]
    return html.Aside([picker, *groups], className="panel", **aria(label=_("Scenario")))
