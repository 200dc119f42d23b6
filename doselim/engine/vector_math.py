"""Random numbers, log and exp without branches or library calls, so that lanes vectorise."""

import math
from typing import Any

import numpy as np

from doselim.engine.jit import inlined

Bits = Any
"""An unsigned 64-bit integer. Mixing one with a signed literal would give a float."""

_U = np.uint64
_MANTISSA = _U(2**52 - 1)
_BITS_OF_ONE = _U(1023 << 52)
_BITS_OF_SQRT_HALF = np.float64(math.sqrt(0.5)).view(np.uint64)
_ROUNDER = 1.5 * 2.0**52
"""Adding this leaves the nearest integer in the low bits of the sum."""
_BITS_OF_ROUNDER = np.float64(_ROUNDER).view(np.uint64)
_BITS_OF_2_20 = np.float64(2.0**20).view(np.uint64)
"""The last 32 bits of this float count in steps of 2^−32."""
_HALF_UNDER = 2.0**20 - 2.0**-33
"""Half a step under it, so that neither 0 nor 1 can come up."""
_LN2 = math.log(2)
_ATANH_SERIES = tuple(2 / n for n in range(17, 0, -2))
_EXP_SERIES = tuple(1 / math.factorial(n) for n in range(11, -1, -1))


@inlined
def _splitmix(x: Bits) -> Bits:
    x = x + _U(0x9E3779B97F4A7C15)
    x = (x ^ (x >> _U(30))) * _U(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> _U(27))) * _U(0x94D049BB133111EB)
    return x ^ (x >> _U(31))


@inlined
def new_stream(seed: int, run: int) -> tuple[float, float]:
    """The generator's state for one run. It depends on nothing but these two numbers.

    The state's bits travel as two floats, which lets them share one array with the rest of a lane.
    """
    first = _splitmix(_splitmix(_U(seed)) ^ _U(run))
    return as_float(first), as_float(_splitmix(first ^ _U(seed)))


@inlined
def _rotate(x: Bits, by: int) -> Bits:
    return (x << _U(by)) | (x >> _U(64 - by))


@inlined
def as_float(bits: Bits) -> float:
    value: Any = _U(bits).view(np.float64)
    return float(value)


@inlined
def unsigned(number: int) -> Bits:
    return _U(number)


@inlined
def as_bits(value: float) -> Bits:
    return np.float64(value).view(np.uint64)


@inlined
def shifted_bits(bits: int, at: int) -> float:
    """2^(52 − at) plus the two bits at this place: the quickest way to make a float of them."""
    return as_float((_U(bits) & (_U(3) << _U(at))) | (_U(1075 - at) << _U(52)))


@inlined
def _next_bits(first: float, second: float) -> tuple[Bits, float, float]:
    """Blackman and Vigna's xoroshiro128++: 64 random bits, and the generator's next state."""
    s0, s1 = as_bits(first), as_bits(second)
    bits = _rotate(s0 + s1, 17) + s0
    s1 = s1 ^ s0
    return bits, as_float(_rotate(s0, 49) ^ s1 ^ (s1 << _U(21))), as_float(_rotate(s1, 28))


@inlined
def uniform(first: float, second: float) -> tuple[float, float, float]:
    """A number in [0, 1), and the generator's next state."""
    bits, first, second = _next_bits(first, second)
    return as_float((bits >> _U(12)) | _BITS_OF_ONE) - 1.0, first, second


@inlined
def two_uniforms(first: float, second: float) -> tuple[float, float, float, float]:
    """Two numbers in (0, 1) of 32 bits each, and the generator's next state."""
    bits, first, second = _next_bits(first, second)
    low, high = bits & _U(2**32 - 1), bits >> _U(32)
    return (
        as_float(low | _BITS_OF_2_20) - _HALF_UNDER,
        as_float(high | _BITS_OF_2_20) - _HALF_UNDER,
        first,
        second,
    )


@inlined
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    total = 0.0
    for coefficient in coefficients:
        total = total * x + coefficient
    return total


@inlined
def log(x: float) -> float:
    """For positive, normal x. The relative error is under 1e-14."""
    shifted = as_bits(x) + (_BITS_OF_ONE - _BITS_OF_SQRT_HALF)
    exponent = as_float((shifted >> _U(52)) + _BITS_OF_ROUNDER) - (_ROUNDER + 1023)
    mantissa = as_float((shifted & _MANTISSA) + _BITS_OF_SQRT_HALF)
    s = (mantissa - 1) / (mantissa + 1)
    return exponent * _LN2 + s * _polynomial(_ATANH_SERIES, s * s)


@inlined
def exp(x: float) -> float:
    """Arguments are held to ±700. The relative error is under 1e-13."""
    x = x if x < 700.0 else 700.0
    x = x if x > -700.0 else -700.0
    rounded = x * (1 / _LN2) + _ROUNDER
    power_of_two = as_float((as_bits(rounded) + _U(1023)) << _U(52))
    return _polynomial(_EXP_SERIES, x - (rounded - _ROUNDER) * _LN2) * power_of_two
