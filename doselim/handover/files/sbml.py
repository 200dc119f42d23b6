"""A scenario as SBML level 3, written from the list of flows, with shipments as events."""

import ast
import math
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from doselim.i18n import _
from doselim.model.derived.algebra import names
from doselim.model.derived.structure import INFECTED
from doselim.model.errors import InputError
from doselim.model.flows import DOSE_RATES, STOCKS, TALLIES, VARIABLES
from doselim.model.problem import BOTTOMLESS, OrderRule, Problem, Shipments, problem_of
from doselim.model.rates import Curve, Rates
from doselim.model.scenario import Scenario

_OPERATORS = {
    ast.Add: "plus",
    ast.Sub: "minus",
    ast.USub: "minus",
    ast.Mult: "times",
    ast.Div: "divide",
    ast.And: "and",
    ast.Or: "or",
    ast.GtE: "geq",
    ast.Lt: "lt",
    ast.Eq: "eq",
}
_AN_INSTANT = 1e-6
"""In days. Other tools cannot tell events apart that are closer than this."""
_LISTS = (
    "UnitDefinitions",
    "Compartments",
    "Species",
    "Parameters",
    "Rules",
    "Reactions",
    "Events",
)


def _mathml(parent: Element, node: ast.expr) -> None:
    match node:
        case ast.Name("time"):
            url = "http://www.sbml.org/sbml/symbols/time"
            SubElement(parent, "csymbol", encoding="text", definitionURL=url).text = "time"
        case ast.Name(name):
            SubElement(parent, "ci").text = name
        case ast.Constant(value):
            digits, _e, exponent = repr(value).partition("e")
            number = SubElement(parent, "cn", {"type": "e-notation"} if exponent else {})
            number.text = digits
            if exponent:
                SubElement(number, "sep").tail = str(int(exponent))
        case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]):
            _apply(parent, _OPERATORS[type(op)], [left, right])
        case ast.UnaryOp(op, operand):
            _apply(parent, _OPERATORS[type(op)], [operand])
        case ast.BoolOp(op, values):
            _apply(parent, _OPERATORS[type(op)], values)
        case ast.Call(ast.Name(function), arguments):
            _apply(parent, function, arguments)
        case _:
            raise NotImplementedError(ast.dump(node))


def _apply(parent: Element, operator: str, operands: list[ast.expr]) -> None:
    applied = SubElement(parent, "apply")
    SubElement(applied, operator)
    for operand in operands:
        _mathml(applied, operand)


def _with_formula(parent: Element, tag: str, formula: str, **attributes: str) -> Element:
    element = SubElement(parent, tag, attributes)
    holder = SubElement(element, "math", xmlns="http://www.w3.org/1998/Math/MathML")
    _mathml(holder, ast.parse(formula, mode="eval").body)
    return element


class SbmlModel:
    def __init__(self, name: str) -> None:
        namespace = "http://www.sbml.org/sbml/level3/version2/core"
        self.root = Element("sbml", xmlns=namespace, level="3", version="2")
        units = {"timeUnits": "day", "substanceUnits": "item", "extentUnits": "item"}
        self._model = SubElement(self.root, "model", units, id="doselim", name=name)
        self._lists = {kind: SubElement(self._model, f"listOf{kind}") for kind in _LISTS}
        day = SubElement(self._lists["UnitDefinitions"], "unitDefinition", id="day")
        seconds = {"kind": "second", "exponent": "1", "scale": "0", "multiplier": "86400"}
        SubElement(SubElement(day, "listOfUnits"), "unit", seconds)
        place = {"id": "population", "size": "1", "units": "dimensionless", "constant": "true"}
        SubElement(self._lists["Compartments"], "compartment", place)
        self.species: set[str] = set()

    def add_species(self, symbol: str, amount: float) -> None:
        self.species.add(symbol)
        flags = {"hasOnlySubstanceUnits": "true", "boundaryCondition": "false", "constant": "false"}
        names = {"id": symbol, "name": VARIABLES.get(symbol, symbol), "compartment": "population"}
        SubElement(self._lists["Species"], "species", names | flags, initialAmount=repr(amount))

    def add_parameter(self, name: str, value: float, constant: bool = True) -> None:
        values = {"id": name, "value": repr(float(value)), "constant": str(constant).lower()}
        SubElement(self._lists["Parameters"], "parameter", values)

    def add_rule(self, name: str, formula: str) -> None:
        self.add_parameter(name, 0, constant=False)
        _with_formula(self._lists["Rules"], "assignmentRule", formula, variable=name)

    def add_reaction(self, name: str, rate: str, takes: list[str], gives: list[str]) -> None:
        identity = {"id": name.replace(" ", "_"), "name": name, "reversible": "false"}
        reaction = SubElement(self._lists["Reactions"], "reaction", identity)
        whole = {"stoichiometry": "1", "constant": "true"}
        read = {node.id for node in ast.walk(ast.parse(rate)) if isinstance(node, ast.Name)}
        for role, tag, members, attributes in (
            ("Reactants", "speciesReference", takes, whole),
            ("Products", "speciesReference", gives, whole),
            ("Modifiers", "modifierSpeciesReference", sorted(read & self.species - {*takes}), {}),
        ):
            if members:
                listed = SubElement(reaction, f"listOf{role}")
                for member in members:
                    SubElement(listed, tag, attributes, species=member)
        _with_formula(reaction, "kineticLaw", rate)

    def add_event(self, name: str, when: str, changes: dict[str, str], delay: float = 0) -> None:
        event = SubElement(
            self._lists["Events"], "event", id=name, useValuesFromTriggerTime="false"
        )
        _with_formula(event, "trigger", when, initialValue="false", persistent="true")
        if delay:
            _with_formula(event, "delay", repr(delay))
        assignments = SubElement(event, "listOfEventAssignments")
        for variable, formula in changes.items():
            _with_formula(assignments, "eventAssignment", formula, variable=variable)

    def text(self) -> str:
        for listed in self._lists.values():
            if not len(listed):
                self._model.remove(listed)
        indent(self.root)
        return '<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(self.root, "unicode") + "\n"


def to_sbml(scenario: Scenario) -> str:
    """An unlimited stock is left out, and the rates that it feeds are constants.

    Vaccine is in courses, as it is in the equations.
    """
    problem = problem_of(scenario)
    equations, absent = problem.model.expanded(), INFECTED if problem.timetable.arrival_day else ()
    read = {name for flow in equations.flows for name in names(flow.rate)}
    model = SbmlModel("".join(x for x in scenario.name if x.isprintable()) or "doselim")
    for symbol in equations.variables:
        if (amount := problem.at_start(symbol)) != BOTTOMLESS:
            model.add_species(symbol, 0.0 if symbol in absent else float(amount))
    for tally in TALLIES:
        model.add_species(tally, 0.0)
    for name, value in problem.dynamics.rates._asdict().items():
        if name in read and name in DOSE_RATES:
            _add_dose_rate(model, name, getattr(problem.dynamics, name))
        elif name in read or name not in (*Rates._field_defaults, "leak"):
            model.add_parameter(name, value, constant=name not in ("m", "working"))
    model.add_parameter("horizon", problem.horizon)
    if problem.course != 1:
        model.add_parameter("doses_in_a_course", problem.course)
    _add_timetable(model, problem)

    for flow in equations.flows:
        takes, gives = (
            [x for x in side if x in model.species] for side in (flow.takes, flow.gives)
        )
        # An unlimited stock neither expires nor is delivered to.
        if {*STOCKS.values()} & {*names(flow.rate), *flow.gives} <= model.species:
            model.add_reaction(flow.name, flow.rate, takes, gives)
    for product, shipments in zip(STOCKS, problem.shipments, strict=True):
        _add_shipments(model, product, shipments)
    return model.text()


def _add_dose_rate(model: SbmlModel, name: str, curve: Curve) -> None:
    stock, rising = DOSE_RATES[name]
    if stock not in model.species or not curve.max:
        model.add_parameter(name, curve.max)
        return
    for part, value in (("max", curve.max), ("h", curve.half_stock), ("k", curve.steepness)):
        model.add_parameter(f"{name}_{part}", value)
    held, k = f"max({stock}, 0)", f"{name}_k"
    switch = f"(1 - exp(-{k} * {held})) / (1 + exp(min(-{k} * ({held} - {name}_h), 700)))"
    model.add_rule(name, f"{name}_max * " + (f"({switch})" if rising else f"(1 - {switch})"))


def _add_timetable(model: SbmlModel, problem: Problem) -> None:
    arrival_day, campaign_day, measures = problem.timetable
    if arrival_day:
        first = {x: repr(problem.at_start(x)) for x in INFECTED if problem.at_start(x)}
        if first:
            model.add_event("first_infections", f"time >= {arrival_day!r}", first)
    for i, day in enumerate(sorted({day for *days, _left in measures for day in days}), 1):
        contact = math.prod(left for start, end, left in measures if start <= day < end)
        model.add_event(f"measures_{i}", f"time >= {day!r}", {"m": repr(contact)})
    if problem.features.campaign:
        model.add_parameter("Q_most", problem.dynamics.rates.Q_most)
        started = f"time >= {campaign_day!r} and Q < Q_most"
        model.add_event("campaign_start", started, {"working": "1"})
        model.add_event("campaign_end", "Q >= Q_most", {"working": "0"})


def _arrival(product: str, doses: float) -> dict[str, str]:
    return {x: f"{x} + {float(doses)!r}" for x in (STOCKS[product], f"{product}_delivered")}


def _add_shipments(model: SbmlModel, product: str, shipments: Shipments) -> None:
    if shipments.rule.batches:
        _add_orders(model, product, shipments.rule, shipments.doses[0])
        return
    for i, (day, doses) in enumerate(zip(shipments.days, shipments.doses, strict=True), 1):
        model.add_event(f"{product}_shipment_{i}", f"time >= {day!r}", _arrival(product, doses))


def _add_orders(model: SbmlModel, product: str, rule: OrderRule, doses: float) -> None:
    if rule.interval < _AN_INSTANT and rule.batches > 1:
        problem = _(
            "A reactive supply that reorders after 0 days cannot be exported: an SBML event "
            "cannot fire twice in one instant. Use one shipment of the total, which is the same."
        )
        raise InputError(problem, f"{product}.supply.interval_days")
    orders, last, dipped = (f"{product}_{x}" for x in ("orders", "last_order", "dipped"))
    for name in (orders, last, dipped):
        model.add_parameter(name, 0, constant=False)
    cases, add = "pi * epsilon * L", model.add_event
    waited = f"time >= {last} + {rule.interval!r}"
    waited += f" or ({dipped} == 1 and time >= {last} + {rule.min_gap!r})"
    due = f"{orders} < {rule.batches!r} and {cases} >= {rule.threshold!r}"
    due += f" and ({orders} == 0 or {waited})"
    add(f"{product}_order", due, {orders: f"{orders} + 1", last: "time", dipped: "0"})
    add(f"{product}_dip", f"{cases} < {rule.threshold!r}", {dipped: "1"})
    for i in range(1, int(rule.batches) + 1):
        add(f"{product}_shipment_{i}", f"{orders} >= {i}", _arrival(product, doses), rule.delay)
