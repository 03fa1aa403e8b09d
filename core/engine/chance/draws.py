"""Random numbers as arithmetic in lanes. Each run has a counter of its own, so no run depends on any other.

The bits are SplitMix64's: Steele, Lea and Flood, "Fast splittable pseudorandom number generators".
"""

import math

from core.engine.chance.code import on_bits
from core.engine.elementary import IN_LANES, _series
from core.engine.graph import Value

_STRIDE = 0x9E3779B97F4A7C15
_MIXERS = ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB))
_BITS_OF_ONE = 0x3FF0000000000000
# These series are right to 1e-9, as a uniform number of 32 bits is.
_ATANH_TERMS = [2 / (2 * k + 1) for k in range(6)]
_SINE_TERMS = [(-1) ** k / math.factorial(2 * k + 1) for k in range(7)]
_COSINE_TERMS = [(-1) ** k / math.factorial(2 * k) for k in range(8)]
# Below this mean a Poisson law is summed, and this many terms leave out less than 1e-9 of it.
_SUMMED_MEAN, _SUMMED_TERMS = 8.0, 31


def mixed(bits: Value) -> Value:
    for shift, factor in _MIXERS:
        bits = on_bits("bits_mul", on_bits("bits_xor", bits, on_bits("lshr", bits, shift)), factor)
    return on_bits("bits_xor", bits, on_bits("lshr", bits, 31))


class Draws:
    """Each call gives a new number. Store `counter` afterwards."""

    def __init__(self, counter: Value) -> None:
        self._first, self._taken = counter, 0
        self._uniforms: list[Value] = []
        self._normals: list[Value] = []

    @property
    def counter(self) -> Value:
        return on_bits("bits_add", self._first, self._taken * _STRIDE)

    def uniform(self) -> Value:
        """Strictly between 0 and 1."""
        if not self._uniforms:
            self._taken += 1
            bits = mixed(self.counter)
            halves = on_bits("shl", on_bits("lshr", bits, 32), 20), on_bits("lshr", on_bits("shl", bits, 32), 12)
            self._uniforms = [on_bits("bits_or", half, _BITS_OF_ONE) - (1 - 2.0**-33) for half in halves]
        return self._uniforms.pop()

    def exponential(self) -> Value:
        uniform = self.uniform()
        bits = -(uniform * math.sqrt(2)).binary_exponent()
        near_one = uniform * uniform.graph.make("two_to", bits)
        ratio = uniform.graph.make("fdiv", -near_one + 1.0, near_one + 1.0)
        return _series(_ATANH_TERMS, ratio * ratio) * ratio + bits * math.log(2)

    def normal(self) -> Value:
        """In pairs, by Box and Muller's method."""
        if not self._normals:
            diameter, half_angle = (self.exponential() * 8.0).call("sqrt"), (self.uniform() - 0.5) * math.pi
            sine = _series(_SINE_TERMS, half_angle * half_angle) * half_angle
            cosine = _series(_COSINE_TERMS, half_angle * half_angle)
            self._normals = [diameter * sine * cosine, diameter * (sine * sine - 0.5)]
        return self._normals.pop()

    def poisson(self, mean: Value) -> Value:
        """For a large mean, by the expansion in Giles, "Approximation of the inverse Poisson cumulative
        distribution function"."""
        small = mean.at_most(_SUMMED_MEAN)
        term, left, summed = IN_LANES["exp"](-small), self.uniform(), mean.graph.constant(0)
        for count in range(1, _SUMMED_TERMS + 1):
            left = left - term
            summed = (left > 0).select(count, summed)
            term = term * (small * (1 / count))
        root, normal = mean.call("sqrt"), self.normal()
        square = normal * normal
        skewed = mean + root * normal + square * (1 / 6) + 1 / 3 - normal * (square + 2.0) * (root * 72.0).reciprocal()
        return (mean < _SUMMED_MEAN).select(summed, skewed.call("floor").at_least(0.0))
