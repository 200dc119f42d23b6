"""The flows' rates and the equations as MathML, which browsers typeset with no library."""

import ast
from collections.abc import Iterable
from typing import Any

from doselim.model.flows import FLOWS, STATE

Node = dict[str, Any]
"""An element, as Dash describes a component."""

_GREEK = dict(
    zip(
        ("beta", "gamma", "delta", "epsilon", "eta", "kappa", "pi", "sigma", "omega"),
        "βγδεηκπσω",
        strict=True,
    )
)


def _element(tag: str, *children: Any, **attributes: str) -> Node:
    return {"type": tag, "props": {"children": list(children), **attributes}}


def _symbol(name: str) -> Node:
    letter, _mark, subscript = name.partition("_")
    base = _element("mi", _GREEK.get(letter, letter))
    return _element("msub", base, _element("mi", subscript)) if subscript else base


def _typeset(node: ast.expr) -> list[Node]:
    match node:
        case ast.Name(name):
            return [_symbol(name)]
        case ast.Constant(value):
            return [_element("mn", str(value))]
        case ast.BinOp(left, ast.Mult(), right):
            return _typeset(left) + _typeset(right)
        case ast.BinOp(left, ast.Sub(), right):
            opening, closing = (_element("mo", x, stretchy="false") for x in "()")
            return [
                _element(
                    "mrow", opening, *_typeset(left), _element("mo", "−"), *_typeset(right), closing
                )
            ]
    raise NotImplementedError(ast.dump(node))


def formula(rates: Iterable[str]) -> Node:
    """The sum of these rates."""
    parts: list[Node] = []
    for rate in rates:
        parts += [_element("mo", "+")] * bool(parts) + _typeset(ast.parse(rate, mode="eval").body)
    return _element("math", *parts)


def equations() -> list[list[Node]]:
    """For each variable, pieces of its equation between which a line may break."""
    lines = []
    for variable in STATE:
        prime = _element("mrow", _symbol(variable), _element("mo", "′", lspace="0.1em"))
        line = [_element("math", prime, _element("mo", "=", form="infix"))]
        for flow in sorted(FLOWS, key=lambda flow: -flow.change(variable)):
            if change := flow.change(variable):
                sign = _element("mo", "+" if change > 0 else "−", form="infix")
                term = formula([flow.rate])["props"]["children"]
                line.append(_element("math", *[sign] * (len(line) > 1 or change < 0), *term))
        lines.append(line)
    return lines
