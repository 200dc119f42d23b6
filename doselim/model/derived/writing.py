"""Straight-line Python functions, written from formulas."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from doselim.model.derived.algebra import names
from doselim.model.flows import STATE
from doselim.model.rates import Rates


def places(array: str, symbols: Iterable[str]) -> dict[str, str]:
    return {symbol: f"{array}[{i}]" for i, symbol in enumerate(symbols)}


PLACES = places("state", STATE) | places("rates", Rates._fields)
"""Where a function of `state` and `rates` finds each symbol. Each may be a tuple or an array."""


def written(
    name: str,
    arguments: str,
    body: Sequence[str],
    definitions: Mapping[str, str] = PLACES,
    **helpers: Callable[..., Any],
) -> Callable[..., Any]:
    """The function with this body, preceded by those of the definitions that it needs."""
    needed: dict[str, str] = {}

    def define(line: str) -> None:
        for symbol in names(line):
            if symbol in definitions and symbol not in needed:
                define(definitions[symbol])
                needed[symbol] = f"{symbol} = {definitions[symbol]}"

    for line in body:
        define(line)
    namespace: dict[str, Any] = {"__name__": __name__, **helpers}
    exec("\n    ".join([f"def {name}({arguments}):", *needed.values(), *body]), namespace)
    function: Callable[..., Any] = namespace[name]
    return function
