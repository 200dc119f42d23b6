"""One lane's work on the flows, as code without branches: their total, a choice, and its change.

It is written for a few models of different sizes, so that a simple scenario is not slowed by
flows that it lacks, and none has to be compiled when a feature is turned on.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from doselim.engine.chain import cells
from doselim.engine.chain.cells import CHAIN_VARIABLES, STRIDE, VARIABLES_A_WORD
from doselim.engine.formulas import formula
from doselim.engine.vector_math import as_bits, as_float, shifted_bits, unsigned
from doselim.model.derived.algebra import ZERO
from doselim.model.derived.structure import INFECTED, MODEL, Features, Model, model_with
from doselim.model.derived.writing import places
from doselim.model.flows import DOSE_RATES, Flow
from doselim.model.rates import Floats, Rates

CHAIN = MODEL.given(alpha=ZERO)
"""Hospital beds affect nothing, and random runs do not report them."""
_PAPER = model_with(Features())
_WITHOUT_VACCINE = {name: ZERO for name, x in DOSE_RATES.items() if x.stock == "D_V"}


class LaneCode(NamedTuple):
    total_rate: Callable[[Rates, Floats, int], float]
    choose: Callable[[Rates, Floats, int, float, float], bool]
    """The flows share out the range from 0 to the pace by their rates. Stores the change of the
    one at the target, if any, and returns whether they all fitted."""
    infected: Callable[[Floats, int], float]
    fewest: Callable[[Floats, int], float]
    change: Callable[[Floats, int, bool], None]
    """Makes the stored change, or none."""


def _place(row: int) -> str:
    return f"cells[{row * STRIDE} + lane]"


def _definitions(model: Model) -> dict[str, str]:
    found = places("rates", Rates._fields) | {**model.terms}
    found |= {x: _place(row) for row, x in enumerate(CHAIN_VARIABLES)}
    for row, (name, (stock, rising)) in enumerate(DOSE_RATES.items(), cells.DOSE_RATES_NOW):
        found[f"{name}_now"] = _place(row)
        found[name] = f"{name}_now" + f" if {stock} > 0 else 0.0" * rising
    timed = {"m": _place(cells.CONTACT_NOW), "started": _place(cells.STARTED)}
    return found | timed | {"working": "started if Q < Q_most else 0.0"}


def _packed(flow: Flow | None, variables: Sequence[str]) -> int:
    """Two bits for each variable, holding its change plus one."""
    return sum(((flow.change(x) if flow else 0) + 1) << (2 * i) for i, x in enumerate(variables))


def _choice(flows: Sequence[Flow], words: Sequence[Sequence[str]]) -> list[str]:
    # Flows fill the range from both ends, as two short chains run faster than a long one.
    # The first have the costlier rates, and so are fewer.
    body, split = ["low, high = target, pace - target"], len(flows) * 4 // 9
    for end, half in (("low", flows[:split]), ("high", flows[split:])):
        body += [f"{end}_{i} = {_packed(half[0], word)}" for i, word in enumerate(words)]
        for flow, following in pairwise((*half, None)):
            assert flow
            body.append(f"{end} -= {flow.rate}")
            for i, word in enumerate(words):
                if (change := _packed(following, word)) != _packed(flow, word):
                    body.append(f"{end}_{i} = {change} if {end} >= 0 else {end}_{i}")
    for i in range(len(words)):
        body.append(f"{_place(cells.CHOICE + i)} = as_float(low_{i} if low < 0 else high_{i})")
    return [*body, "return low + high >= 0"]


def _change(words: Sequence[Sequence[str]]) -> list[str]:
    body = []
    for i, word in enumerate(words):
        body.append(f"chosen = as_bits({_place(cells.CHOICE + i)})")
        body.append(f"bits = chosen if fires else unsigned({_packed(None, word)})")
        for j, variable in enumerate(word):
            step = f"shifted_bits(bits, {2 * j}) - {2.0 ** (52 - 2 * j) + 1}"
            body.append(f"{_place(CHAIN_VARIABLES.index(variable))} += {step}")
    return body


def lane_code(model: Model, *, waits: bool = False, word_size: int = VARIABLES_A_WORD) -> LaneCode:
    """`waits` if a run can have to wait for the infection to arrive."""
    moved = [x for x in CHAIN_VARIABLES if any(flow.change(x) for flow in model.flows)]
    words = [moved[first : first + word_size] for first in range(0, len(moved), word_size)]
    helpers: dict[str, Any] = {x.__name__: x for x in (as_bits, as_float, shifted_bits, unsigned)}

    def routine(name: str, arguments: str, *body: str) -> Any:
        return formula(name, body, _definitions(model), arguments, **helpers)

    total, infected = (x.rate for x in model.flows), (x for x in INFECTED if x in moved)
    return LaneCode(
        routine("total_rate", "rates, cells, lane", f"return {' + '.join(total)}"),
        routine("choose", "rates, cells, lane, target, pace", *_choice(model.flows, words)),
        routine("infected", "cells, lane", f"return {' + '.join(infected)}"),
        routine("fewest", "cells, lane", f"return {_place(cells.FEWEST) if waits else 0.0}"),
        routine("change", "cells, lane, fires", *_change(words)),
    )


UNVACCINATED, PAPER, WHOLE = range(3)
MODELS = (_PAPER.given(V=ZERO, D_V=ZERO, **_WITHOUT_VACCINE), _PAPER, CHAIN)
CODES = tuple(lane_code(model, waits=model is CHAIN) for model in MODELS)
