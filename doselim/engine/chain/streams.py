"""Each run's own stream of random bits, from Blackman and Vigna's xoroshiro128++.

Its state travels as two floats, which lets it share one array with the rest of a run.
"""

from typing import Any

import numpy as np

from doselim.engine.jit import inlined

Bits = Any
"""An unsigned 64-bit integer, or a vector of them. With a signed literal it would give a float."""

_U = np.uint64
_BITS_OF_ONE = _U(1023 << 52)


@inlined
def _splitmix(x: Bits) -> Bits:
    x = x + _U(0x9E3779B97F4A7C15)
    x = (x ^ (x >> _U(30))) * _U(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> _U(27))) * _U(0x94D049BB133111EB)
    return x ^ (x >> _U(31))


@inlined
def _rotate(x: Bits, by: int) -> Bits:
    return (x << _U(by)) | (x >> _U(64 - by))


@inlined
def _as_float(bits: Bits) -> float:
    value: Any = _U(bits).view(np.float64)
    return float(value)


@inlined
def _as_bits(value: float) -> Bits:
    return np.float64(value).view(np.uint64)


@inlined
def new_stream(seed: int, run: int) -> tuple[float, float]:
    """The state depends on nothing but these two numbers."""
    first = _splitmix(_splitmix(_U(seed)) ^ _U(run))
    return _as_float(first), _as_float(_splitmix(first ^ _U(seed)))


@inlined
def next_bits(first: Bits, second: Bits) -> tuple[Bits, Bits, Bits]:
    """64 random bits, and the next state."""
    bits = _rotate(first + second, 17) + first
    second = second ^ first
    return bits, _rotate(first, 49) ^ second ^ (second << _U(21)), _rotate(second, 28)


@inlined
def uniform(first: float, second: float) -> tuple[float, float, float]:
    """A number in [0, 1), and the next state."""
    bits, one, other = next_bits(_as_bits(first), _as_bits(second))
    return _as_float((bits >> _U(12)) | _BITS_OF_ONE) - 1.0, _as_float(one), _as_float(other)
