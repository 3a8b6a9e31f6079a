"""Sums of octaves of Perlin noise (Musgrave, in "Texturing and Modeling", 1994)."""

from collections.abc import Iterator, Sequence

from ....scene.algebra import clamp, divide, lerp, less, maximum, minimum, select
from ....scene.expression import Expression, Value, apply

_MOST_DETAIL = 15


def perlin(point: Sequence[Value]) -> Value:
    return apply("NOISE", *point, data=len(point))


def octaves(
    detail: Value, roughness: Value, lacunarity: Value
) -> Iterator[tuple[Value, Value, Value]]:
    """Yield each octave's frequency, amplitude and share. Only the last share is fractional."""
    frequency: Value = 1.0
    amplitude: Value = 1.0
    for number in range(_MOST_DETAIL + 1):
        share = clamp(detail + 1 - number) if number else 1.0
        if not isinstance(share, Expression) and not share:
            return
        yield frequency, amplitude, share
        frequency, amplitude = frequency * lacunarity, amplitude * maximum(roughness, 0)


def _noises(point: Sequence[Value], *series: Value) -> Iterator[tuple[Value, Value, Value]]:
    for frequency, amplitude, share in octaves(*series):
        yield perlin([part * frequency for part in point]), amplitude, share


def fbm(
    point: Sequence[Value],
    detail: Value,
    roughness: Value,
    lacunarity: Value,
    normalize: bool = True,
) -> Value:
    total: Value = 0.0
    most, result = total, total
    for noise, amplitude, share in _noises(point, detail, roughness, lacunarity):
        total, most = total + noise * amplitude, most + amplitude
        result = lerp(result, 0.5 * divide(total, most) + 0.5 if normalize else total, share)
    return result


def musgrave(
    kind: str, point: Sequence[Value], offset: Value, gain: Value, *series: Value
) -> Value:
    """Sum a Musgrave fractal. `series` is the detail, the roughness and the lacunarity."""
    value: Value = float(kind == "MULTIFRACTAL")
    weight: Value = 1.0
    for number, (noise, amplitude, share) in enumerate(_noises(point, *series)):
        if kind == "MULTIFRACTAL":
            value = value * (share * amplitude * noise + 1)
        elif kind == "HETERO_TERRAIN":
            value = value + share * (noise + offset) * amplitude * (value if number else 1)
        elif kind == "HYBRID_MULTIFRACTAL":
            weight = select(less(0.001, weight), minimum(weight, 1), 0)
            signal = (noise + offset) * amplitude
            value, weight = value + share * weight * signal, weight * gain * signal
        else:
            signal = (offset - abs(noise)) * (offset - abs(noise)) * weight
            value, weight = value + (1 - less(share, 1)) * signal * amplitude, clamp(signal * gain)
    return value
