"""The flow diagram through time. Its arrows are the declared flows; only routes are set here."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from doselim.charts.palette import COLOURS, COMPARTMENTS
from doselim.engine.equations.trajectories import dose_rates
from doselim.i18n import N_, _
from doselim.learn.views.formulas import formula
from doselim.model.closed_forms import Floats
from doselim.model.flows import DOSE_RATES, FLOWS, PEOPLE, STATE, STOCKS, VARIABLES, Flow
from doselim.model.problem import BOTTOMLESS
from doselim.results.simulation import Simulation

Point = tuple[float, float]

SIZE, BOX = (970, 425), (132, 62)
_FRAMES = 183
_PLACES: dict[str, Point] = {
    "S": (260, 130),
    "V": (260, 350),
    "L": (470, 240),
    "I": (660, 150),
    "A": (660, 350),
    "R": (850, 250),
    "D_V": (80, 240),
    "D_T": (856, 92),
}
_COLOURS = COMPARTMENTS | {stock: COLOURS[product] for product, stock in STOCKS.items()}
# By flow name: points that an arrow between two boxes bends through.
_BENDS: dict[str, Sequence[Point]] = {
    "vaccination": [(222, 240)],
    "end of vaccine protection": [(298, 240)],
    "treatment": [(850, 160)],
    "end of immunity": [(952, 250), (952, 12), (260, 12)],
}
# By flow name: the direction in which an arrow from or to outside points, in degrees clockwise.
_STUBS = {
    **dict.fromkeys(("birth", "vaccinated birth"), 0),
    **dict.fromkeys(("vaccine delivery", "vaccine expiry", "treatment delivery"), 90),
    "treatment expiry": 180,
    "death from the disease": 90,
    "natural death of S": 235,
    "natural death of I": 270,
}
_NAMES = {
    "birth": N_("Birth"),
    "vaccinated birth": N_("Birth, with vaccination"),
    "vaccination": N_("Vaccination"),
    "infection of S by I": N_("Infection"),
    "infection of V by I": N_("Infection despite the vaccine"),
    "onset with symptoms": N_("Onset with symptoms"),
    "onset without symptoms": N_("Onset without symptoms"),
    **dict.fromkeys(("recovery of A", "recovery of I"), N_("Recovery")),
    "treatment": N_("Cure by treatment"),
    "death from the disease": N_("Death from the disease"),
    **{f"natural death of {x}": N_("Natural death") for x in PEOPLE},
    "end of vaccine protection": N_("End of vaccine protection"),
    "end of immunity": N_("End of immunity"),
    **{f"{x} delivery": N_("Steady deliveries") for x in STOCKS},
    **{f"{x} expiry": N_("Expiry") for x in STOCKS},
}
_GATES = {"p": "D_V", "v": "D_V", "g": "D_T"}
_SHUT_BELOW = 0.02


def _edge(box: str, towards: Point, gap: float = 3) -> Point:
    (x, y), (dx, dy) = _PLACES[box], np.subtract(towards, _PLACES[box])
    scale = 1 / max(abs(dx) / (BOX[0] / 2 + gap), abs(dy) / (BOX[1] / 2 + gap))
    return x + scale * dx, y + scale * dy


def _route(flow: Flow) -> list[Point]:
    """A start, one control point of a curve or several corners, and an end."""
    source, target = ([x for x in side if x in STATE] for side in (flow.takes, flow.gives))
    if {*source, *target} & {*PEOPLE}:
        source, target = ([x for x in side if x in PEOPLE] for side in (source, target))
    if source and target:
        bends = list(_BENDS.get(flow.name, ()))
        after, before = (bends or [_PLACES[target[0]]])[0], (bends or [_PLACES[source[0]]])[-1]
        return [_edge(source[0], after), *bends, _edge(target[0], before)]
    box, angle = (source or target)[0], math.radians(_STUBS.get(flow.name, 90))
    outwards = np.array([math.cos(angle), math.sin(angle)]) * (1 if source else -1)
    near = _edge(box, tuple(_PLACES[box] + outwards))
    far = tuple(near + 34 * outwards)
    return [near, far] if source else [far, near]


def _rates(simulation: Simulation, frames: Any) -> dict[str, Floats]:
    """Every symbol that a flow's rate can hold, in each frame."""
    model = simulation.problem.dynamics
    values = {x: np.nan_to_num(simulation.series[x][frames], nan=BOTTOMLESS) for x in STATE}
    for name in DOSE_RATES:
        curve, stock = getattr(model, name), _GATES.get(name) or f"D_{name[-1]}"
        given = dose_rates(curve, values[stock])
        values[name] = given if name in _GATES else curve.max - given
    return values | model.rates._asdict()


def _rounded(values: Floats) -> list[float]:
    return [float(f"{value:.4g}") for value in values]


def diagram(simulation: Simulation) -> dict[str, Any]:
    frames = np.unique(np.linspace(0, len(simulation.days) - 1, _FRAMES).round().astype(int))
    values, alike = _rates(simulation, frames), dict[Any, list[Flow]]()
    for flow in FLOWS:
        alike.setdefault((flow.takes, flow.gives), []).append(flow)

    arrows = []
    for flows in alike.values():
        first = flows[0]
        rate = sum(eval(flow.rate, {"__builtins__": {}}, values) for flow in flows) + 0 * frames
        gate = first.rate.partition(" ")[0]
        arrow = {
            "route": _route(first),
            "name": _(_NAMES[first.name]),
            "formula": formula(flow.rate for flow in flows),
            "rates": _rounded(rate),
            "colour": _COLOURS[_GATES[gate]] if gate in _GATES else COLOURS["muted"],
        }
        if gate in _GATES:
            most = getattr(simulation.problem.dynamics, gate).max
            arrow |= {"shut": (values[gate] <= _SHUT_BELOW * most).tolist(), "stock": _GATES[gate]}
        arrows.append(arrow)

    boxes = {}
    for x in STATE:
        unlimited = values[x][0] == BOTTOMLESS
        name = {"label": _(VARIABLES[x]), "symbol": x.split("_"), "colour": _COLOURS[x]}
        boxes[x] = {"at": _PLACES[x], **name, "amounts": None if unlimited else values[x].tolist()}
    return {
        "size": SIZE,
        "box": BOX,
        "days": simulation.days[frames].tolist(),
        "boxes": boxes,
        "arrows": arrows,
    }
