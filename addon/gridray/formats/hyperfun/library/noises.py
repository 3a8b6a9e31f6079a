"""Solid noise: Gardner's (1985), which is a product of sines, and Perlin's (1985)."""

from ....scene.algebra import Vec, sin
from ....scene.expression import Value, apply
from ....scene.models.blends import varies
from ....scene.models.perlin import perlin as spelt_out
from ..maths import power, total
from ..mistakes import Misuse
from .registry import Array, define


@define("hfNoiseG", "x[3] amplitude frequency phase", 32)
def gardner(x: Array, amplitude: Value, frequency: Value, phase: Value) -> Value:
    angles = Vec(x) * frequency
    sines = angles.each(sin)
    u, v, w = (
        sines[i] + sin(angles[i] * (1 / 1.35) + sines[i - 1] * phase) * (1 / 1.17) for i in range(3)
    )
    return u * v * w * power(amplitude, 3.0)


@define("hfA_NoiseG", "x[3] frequency phase", 34)
def unit_gardner(x: Array, frequency: Value, phase: Value) -> Value:
    return gardner(x, 1.0, frequency, phase) * (0.5 / (1 + 1 / 1.17) ** 3) + 0.5


@define("hfA_NoiseP", "x[3]", 480)
def perlin(x: Array) -> Value:
    return apply("PERLIN", *x) if varies(*x) else spelt_out(Vec(x))


@define("hfA_Turbulence", "x[3] #frequency", 3000)
def turbulence(x: Array, frequency: float) -> Value:
    if frequency > 1024:
        raise Misuse("the frequency of hfA_Turbulence is too high", "Keep it at most 1024")
    octaves = [frequency / 2**n for n in range(11) if frequency >= 2**n]
    return total(abs(2 * perlin(list(Vec(x) * each)) - 1) * (1 / each) for each in octaves)
