"""The flows' rates and the equations as MathML, which browsers typeset with no library."""

import ast
from collections.abc import Iterable
from functools import cache
from typing import Any

from doselim.model.derived.structure import Model

Node = dict[str, Any]
"""An element, as Dash describes a component."""

_GREEK = dict(
    zip(
        (
            "beta",
            "gamma",
            "delta",
            "epsilon",
            "eta",
            "kappa",
            "pi",
            "sigma",
            "omega",
            "xi",
            "theta",
            "alpha",
            "rho",
            "iota",
            "phi",
        ),
        "βγδεηκπσωξθαριφ",
        strict=True,
    )
)


def spelt(name: str) -> str:
    letter, mark, subscript = name.partition("_")
    return _GREEK.get(letter, letter) + mark + subscript


def _element(tag: str, *children: Any, **attributes: str) -> Node:
    return {"type": tag, "props": {"children": list(children), **attributes}}


def _symbol(name: str) -> Node:
    letter, _mark, subscript = name.partition("_")
    base = _element("mi", _GREEK.get(letter, letter))
    return _element("msub", base, _element("mi", subscript)) if subscript else base


def _bracketed(*parts: Node) -> Node:
    opening, closing = (_element("mo", x, stretchy="false") for x in "()")
    return _element("mrow", opening, *parts, closing)


def _factor(node: ast.expr) -> list[Node]:
    is_sum = isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub)
    return [_bracketed(*_typeset(node))] if is_sum else _typeset(node)


def _typeset(node: ast.expr) -> list[Node]:
    match node:
        case ast.Name(name):
            return [_symbol(name)]
        case ast.Constant(value):
            return [_element("mn", str(value))]
        case ast.BinOp(left, ast.Mult(), right):
            return _factor(left) + _factor(right)
        case ast.BinOp(left, ast.Div(), right):
            return [_element("mfrac", *(_element("mrow", *_typeset(x)) for x in (left, right)))]
        case ast.BinOp(left, ast.Add(), right):
            return [*_typeset(left), _element("mo", "+"), *_typeset(right)]
        case ast.BinOp(left, ast.Sub(), right):
            return [*_typeset(left), _element("mo", "−"), *_factor(right)]
        case ast.Call(ast.Name(function), [first, second]):
            both = _bracketed(*_typeset(first), _element("mo", ","), *_typeset(second))
            return [_element("mo", function, lspace="0.15em", rspace="0"), both]
    raise NotImplementedError(ast.dump(node))


@cache
def as_shown(model: Model) -> Model:
    """Without what only the kernels need. `c` and `r` are 0 while their teams are off."""
    short = {
        "cut": "q",
        "nu": "phi",
        "season": "z",
        "leak_1": "1 - sigma_1",
        "early": "sigma_1 / sigma",
    }
    return model.given(sliver="-inf", working="1", ringing="1", **short).expanded("s")


def formula(rates: Iterable[str]) -> Node:
    """The sum of these rates."""
    parts: list[Node] = []
    for rate in rates:
        parts += [_element("mo", "+")] * bool(parts) + _factor(ast.parse(rate, mode="eval").body)
    return _element("math", *parts)


def equations(model: Model) -> list[list[Node]]:
    """For each variable, pieces of its equation between which a line may break."""
    lines, model = [], as_shown(model)
    for variable in model.variables:
        prime = _element("mrow", _symbol(variable), _element("mo", "′", lspace="0.1em"))
        line = [_element("math", prime, _element("mo", "=", form="infix"))]
        for flow in sorted(model.flows, key=lambda flow: -flow.change(variable)):
            if change := flow.change(variable):
                sign = _element("mo", "+" if change > 0 else "−", form="infix")
                term = formula([flow.rate])["props"]["children"]
                line.append(_element("math", *[sign] * (len(line) > 1 or change < 0), *term))
        lines.append(line)
    for name, term in model.terms.items():
        lines.append(
            [_element("math", _symbol(name), _element("mo", "=", form="infix")), formula([term])]
        )
    return lines
