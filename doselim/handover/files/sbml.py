"""A scenario as SBML level 3, written from the list of flows, with shipments as events."""

import math
import unicodedata
from itertools import accumulate

from doselim.handover.files.sbml_groups import add_groups
from doselim.handover.files.sbml_writer import SbmlModel
from doselim.i18n import _
from doselim.model.derived.algebra import names
from doselim.model.derived.structure import INFECTED
from doselim.model.errors import InputError
from doselim.model.flows import DOSE_RATES, LABELS, STOCKS, TALLIES
from doselim.model.problem import (
    BOTTOMLESS,
    NEVER,
    OrderRule,
    Problem,
    Shipments,
    Timetable,
    problem_of,
)
from doselim.model.rates import TIMED, Curve, GroupRates, Rates
from doselim.model.scenario import DAYS_A_YEAR, Scenario

_AN_INSTANT = 1e-6
"""In days. Other tools cannot tell events apart that are closer than this."""


def to_sbml(scenario: Scenario) -> str:
    """An unlimited stock is left out, and the rates that it feeds are constants.

    Vaccine is in courses, as it is in the equations.
    """
    problem, model = problem_of(scenario), SbmlModel(_printable(scenario.name) or "doselim")
    equations = problem.model.expanded()
    if problem.groups:
        labels = list(map(_printable, scenario.population.names))
        flows, people = add_groups(model, problem, problem.groups, labels)
    else:
        flows = list(equations.flows)
        people = {x: (LABELS[x], problem.at_start(x)) for x in equations.variables}
    late = {x: n for x, (_name, n) in people.items() if n and x.partition("_")[0] in INFECTED}
    if not problem.timetable.arrival_day:
        late = {}
    for symbol, (name, amount) in people.items():
        if amount != BOTTOMLESS:
            model.add_species(symbol, name, 0.0 if symbol in late else amount)
    for tally in TALLIES:
        model.add_species(tally, tally, 0.0)
    read = {name for flow in equations.flows for name in names(flow.rate)}
    for name, value in problem.dynamics.rates._asdict().items():
        if name in read and name in DOSE_RATES:
            _add_dose_rate(model, name, getattr(problem.dynamics, name))
        elif name == "season" and name in read:
            _add_season(model, problem.timetable)
        elif problem.groups and name in GroupRates._fields:
            continue
        elif name in read or name not in (*Rates._field_defaults, "leak"):
            model.add_parameter(
                name, 0.0 if name == "ringing" else value, constant=name not in TIMED
            )
    model.add_parameter("horizon", problem.horizon)
    if problem.course != 1:
        model.add_parameter("doses_in_a_course", problem.course)
    _add_timetable(model, problem, late)

    for flow in flows:
        takes, gives = (
            [x for x in side if x in model.species] for side in (flow.takes, flow.gives)
        )
        # An unlimited stock neither expires nor is delivered to.
        if {*STOCKS.values()} & {*names(flow.rate), *flow.gives} <= model.species:
            model.add_reaction(flow.name, flow.rate, takes, gives)
    for product, shipments in zip(STOCKS, problem.shipments, strict=True):
        _add_shipments(model, product, shipments)
        if shipments.keeps < NEVER:
            _add_expiry(model, product, shipments, problem.at_start(STOCKS[product]))
    return model.text()


def _printable(name: str) -> str:
    return "".join(x for x in name if x.isprintable() or unicodedata.category(x) == "Zs")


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


def _add_season(model: SbmlModel, timetable: Timetable) -> None:
    model.add_parameter("amplitude", timetable.amplitude)
    model.add_parameter("peak_day", timetable.peak_day)
    # `pi` is the share with symptoms here.
    model.add_rule("season", f"1 + amplitude * cos({math.tau / DAYS_A_YEAR!r} * (time - peak_day))")


def _add_timetable(model: SbmlModel, problem: Problem, late: dict[str, float]) -> None:
    arrival_day, campaign_day, measures, course, *_rest = timetable = problem.timetable
    if late:
        first = {x: repr(float(amount)) for x, amount in late.items()}
        model.add_event("first_infections", f"time >= {arrival_day!r}", first)
    for i, day in enumerate(sorted({x for *days, _factor in measures + course for x in days}), 1):
        model.add_event(f"measures_{i}", f"time >= {day!r}", {"m": repr(timetable.contact(day))})
    if problem.features.imports:
        model.add_event(
            "imports", f"time >= {arrival_day!r}", {"iota": repr(float(timetable.imports))}
        )
    if problem.features.rings:
        model.add_event("rings_start", f"time >= {timetable.rings_day!r}", {"ringing": "1"})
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


def _add_expiry(model: SbmlModel, product: str, shipments: Shipments, first: float) -> None:
    """The oldest doses go first, so no more can stay than have arrived since a lot did."""
    stock, expired, keeps = STOCKS[product], f"{product}_expired", shipments.keeps
    for lot, through in enumerate(accumulate([0.0, *shipments.doses])):
        newer = f"max({product}_delivered - {through!r}, 0)"
        changes = {
            stock: f"min({stock}, {newer})",
            expired: f"{expired} + max({stock} - {newer}, 0)",
        }
        name = f"{product}_expiry_{lot}"
        if lot and shipments.rule.batches:
            model.add_event(
                name, f"{product}_orders >= {lot}", changes, shipments.rule.delay + keeps
            )
        elif lot or first:
            day = keeps + (shipments.days[lot - 1] if lot else 0.0)
            model.add_event(name, f"time >= {day!r}", changes)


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
