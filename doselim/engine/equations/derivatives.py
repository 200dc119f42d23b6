"""The right-hand side of the equations, its exact Jacobian, and the solution of linear systems
in that Jacobian. Only the entries that can differ from zero are kept, or worked on."""

from collections.abc import Callable, Iterable, Mapping

from doselim.engine.formulas import FOLLOWING, formula
from doselim.engine.jit import routine
from doselim.engine.packing import EQUATION_VARIABLES, FIRST_LIFT, SIZE, STATE_SIZE
from doselim.model.derived.algebra import ONE, ZERO, slope
from doselim.model.derived.structure import INFECTED, MODEL
from doselim.model.flows import DOSE_RATES, STATE
from doselim.model.rates import Floats

Entry = tuple[int, int]

_LIFTS = {x: f"rates[{at}]" for at, x in enumerate(INFECTED, FIRST_LIFT)}


def _net(variable: str, amounts: Mapping[int, str]) -> str:
    """The change in a variable, from an amount for each flow's number."""
    signs = {1: "+", -1: "-"}
    changes = ((MODEL.flows[i].change(variable), amount) for i, amount in amounts.items())
    return " ".join(f"{signs[change]} {amount}" for change, amount in changes if change)


def _derivative() -> Callable[[Floats, Floats, Floats], None]:
    flows = {i: f"flow_{i}" for i in range(len(MODEL.flows))}
    definitions = FOLLOWING | {**MODEL.terms} | {x: MODEL.flows[i].rate for i, x in flows.items()}
    definitions |= {f"lifted_{x}": f"{lift} * {x}" for x, lift in _LIFTS.items()}
    body = [
        f"out[{i}] = " + f"lifted_{x} " * (x in _LIFTS) + _net(x, flows)
        for i, x in enumerate(EQUATION_VARIABLES)
    ]
    return formula("derivative", body, definitions, "state, rates, out", routine)  # type: ignore[no-any-return]


def _slopes() -> tuple[dict[Entry, str], dict[str, str]]:
    """By row and column, the Jacobian's formulas; and the definitions that they rest on."""
    entries, definitions = {}, FOLLOWING | {**MODEL.terms}
    for column, along in enumerate(STATE):
        known = {along: ONE} | {x: f"{x}_slope" for x, y in DOSE_RATES.items() if y.stock == along}
        for name, term in MODEL.terms.items():
            if (found := slope(term, known)) != ZERO:
                known[name] = f"{name}_along_{along}"
                definitions[known[name]] = found
        flows = {}
        for i, flow in enumerate(MODEL.flows):
            if (found := slope(flow.rate, known)) != ZERO:
                flows[i] = f"flow_{i}_along_{along}"
                definitions[flows[i]] = found
        for row, variable in enumerate(EQUATION_VARIABLES):
            if (net := _net(variable, flows)) or row == column:
                lift = _LIFTS.get(along, "") if row == column else ""
                entries[row, column] = f"{lift} {net}".strip() or "0.0"
    return entries, definitions


_FORMULAS, _DEFINITIONS = _slopes()
ENTRIES = tuple(sorted(_FORMULAS, key=lambda entry: entry[0] != entry[1]))
"""The row and the column of each number in a Jacobian. The diagonal comes first."""


def _elimination(entries: Iterable[Entry]) -> list[tuple[int, list[int], list[int]]]:
    """Each pivot, with the rows below it and the columns beside it, in Markowitz's order.

    Pivots stay on the diagonal: swapping rows would leak rounding from S, at 1e5, into I, at 1e-60.
    """
    left, steps = {(i, j) for i, j in entries if i < STATE_SIZE}, []
    while left:
        options = [
            (
                pivot,
                sorted(i for i, j in left if j == pivot != i),
                sorted(j for i, j in left if i == pivot != j),
            )
            for pivot in range(STATE_SIZE)
            if (pivot, pivot) in left
        ]
        steps.append(min(options, key=lambda option: len(option[1]) * len(option[2])))
        pivot, rows, columns = steps[-1]
        left = {x for x in left if pivot not in x} | {(i, j) for i in rows for j in columns}
    return steps


_STEPS = _elimination(ENTRIES)
_FACTORS = {
    entry: f"factors[{at}]"
    for at, entry in enumerate(
        entry
        for pivot, rows, columns in _STEPS
        for entry in ((pivot, pivot), *((i, pivot) for i in rows), *((pivot, j) for j in columns))
    )
}
FACTORS_SIZE = len(_FACTORS)
_SLOPES = {entry: f"slopes[{at}]" for at, entry in enumerate(ENTRIES)}


def _factorise() -> Callable[[Floats, float, Floats], None]:
    body = [
        f"x_{i}_{j} = {'shift' if i == j else '0.0'} - {_SLOPES.get((i, j), '0.0')}"
        for i, j in _FACTORS
    ]
    for k, rows, columns in _STEPS:
        body.append(f"x_{k}_{k} = 1 / x_{k}_{k}")
        for i in rows:
            body.append(f"x_{i}_{k} *= x_{k}_{k}")
            body += [f"x_{i}_{j} -= x_{i}_{k} * x_{k}_{j}" for j in columns]
    body += [f"{place} = x_{i}_{j}" for (i, j), place in _FACTORS.items()]
    return formula("factorise", body, {}, "slopes, shift, factors", routine)  # type: ignore[no-any-return]


def _solve() -> Callable[[Floats, Floats, float, Floats], None]:
    body = [f"x_{i} = x[{i}]" for i in range(STATE_SIZE)]
    for k, rows, _columns in _STEPS:
        body += [f"x_{i} -= {_FACTORS[i, k]} * x_{k}" for i in rows]
    for k, _rows, columns in reversed(_STEPS):
        rest = "".join(f" - {_FACTORS[k, j]} * x_{j}" for j in columns)
        body.append(f"x_{k} = (x_{k}{rest}) * {_FACTORS[k, k]}")
    # Nothing depends on a tally, so its row needs no elimination.
    for k in range(STATE_SIZE, SIZE):
        rest = "".join(f" + {place} * x_{j}" for (i, j), place in _SLOPES.items() if i == k)
        body.append(f"x_{k} = (x[{k}]{rest}) * per_shift")
    body += [f"x[{i}] = x_{i}" for i in range(SIZE)]
    return formula("solve", body, {}, "slopes, factors, per_shift, x", routine)  # type: ignore[no-any-return]


derivative = _derivative()

jacobian: Callable[[Floats, Floats, Floats], None] = formula(
    "jacobian",
    [f"out[{at}] = {_FORMULAS[entry]}" for at, entry in enumerate(ENTRIES)],
    _DEFINITIONS,
    "state, rates, out",
    routine,
)

factorise = _factorise()
"""Factorise `shift` times the identity, less the Jacobian."""

solve_in_place = _solve()
