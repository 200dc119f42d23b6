"""Substitution and differentiation of rates, which are Python expressions held as text.

It never reorders a product or a sum, so a rate that is exactly zero stays so in floating point.
"""

import ast
import re
from collections.abc import Callable, Mapping
from functools import cache

ZERO, ONE = "0", "1"

Node = ast.expr


@cache
def _tree(formula: str) -> Node:
    return ast.parse(formula, mode="eval").body


@cache
def names(formula: str) -> tuple[str, ...]:
    """In the order in which they first appear."""
    return tuple(dict.fromkeys(re.findall(r"\b[A-Za-z_]\w*", formula)))


def _is(node: Node, number: int) -> bool:
    return isinstance(node, ast.Constant) and node.value == number


def _combined(left: Node, operator: type[ast.operator], right: Node) -> Node:
    """With zeros and ones folded away. `inf` is a ceiling that is off, and stays so if scaled."""
    if operator in (ast.Mult, ast.Div):
        if _is(left, 0) or _is(right, 1) or ast.unparse(left) == "inf":
            return left
        if operator is ast.Mult and (_is(right, 0) or _is(left, 1)):
            return right
    elif _is(right, 0):
        return left
    elif _is(left, 0):
        return right if operator is ast.Add else ast.UnaryOp(ast.USub(), right)
    elif operator is ast.Sub and _is(left, 1) and _is(right, 1):
        return _tree(ZERO)
    return ast.BinOp(left, operator(), right)


def _bounded(function: str, first: Node, second: Node) -> Node:
    if ast.unparse(second) == ("inf" if function == "min" else "-inf"):
        return first
    # A ceiling is never negative.
    if function == "min" and _is(first, 0):
        return first
    return ast.Call(ast.Name(function), [first, second], [])


def substituted(formula: str, known: Mapping[str, str]) -> str:
    def walk(node: Node) -> Node:
        match node:
            case ast.Name(name) if name in known:
                return _tree(known[name])
            case ast.BinOp(left, operator, right):
                return _combined(walk(left), type(operator), walk(right))
            case ast.Call(ast.Name(function), [first, second]):
                return _bounded(function, walk(first), walk(second))
            case ast.UnaryOp(operator, operand):
                return ast.UnaryOp(operator, walk(operand))
            case ast.IfExp(ast.Compare(left, test, [right]), first, second):
                compared = ast.Compare(walk(left), test, [walk(right)])
                return ast.IfExp(compared, walk(first), walk(second))
        return node

    return ast.unparse(walk(_tree(formula))) if known.keys() & names(formula) else formula


def slope(formula: str, slopes: Mapping[str, str]) -> str:
    """By the chain rule, from the slopes of the names in it that are not constant."""

    def walk(node: Node) -> Node:
        match node:
            case ast.Name(name):
                return _tree(slopes.get(name, ZERO))
            case ast.Constant():
                return _tree(ZERO)
            case ast.BinOp(left, ast.Add() | ast.Sub() as operator, right):
                return _combined(walk(left), type(operator), walk(right))
            case ast.BinOp(left, ast.Mult(), right):
                first = _combined(walk(left), ast.Mult, right)
                return _combined(first, ast.Add, _combined(left, ast.Mult, walk(right)))
            case ast.BinOp(left, ast.Div(), right):
                above = _combined(walk(left), ast.Sub, _combined(node, ast.Mult, walk(right)))
                return _combined(above, ast.Div, right)
            case ast.Call(ast.Name("min" | "max" as function), [first, second]):
                return _of_the_chosen(function, first, second, walk)
        raise NotImplementedError(f"no rule for the slope of {ast.unparse(node)}")

    return ast.unparse(walk(_tree(formula))) if slopes.keys() & names(formula) else ZERO


def _of_the_chosen(function: str, first: Node, second: Node, walk: Callable[[Node], Node]) -> Node:
    of_first, of_second = walk(first), walk(second)
    if _is(of_first, 0) and _is(of_second, 0):
        return of_first
    test = ast.Compare(first, [ast.Lt() if function == "min" else ast.Gt()], [second])
    return ast.IfExp(test, of_first, of_second)


def without_branches(formula: str) -> str:
    """With `where(test, a, b)` for each `a if test else b`."""

    class Rewriter(ast.NodeTransformer):
        def visit_IfExp(self, node: ast.IfExp) -> Node:
            parts = node.test, node.body, node.orelse
            return ast.Call(ast.Name("where"), list(map(self.visit, parts)), [])

    if " if " not in formula:
        return formula
    return ast.unparse(Rewriter().visit(ast.parse(formula, mode="eval")))


def total(*parts: str) -> str:
    return " + ".join(f"({part})" for part in parts if part != ZERO) or ZERO


def product(*factors: str) -> str:
    return ZERO if ZERO in factors else " * ".join(f"({factor})" for factor in factors)
