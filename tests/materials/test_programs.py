"""Compiled shader programs, against their expressions evaluated in NumPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridray.layout import constant
from gridray.scene import Camera, Instances, Material, Scene, Settings
from gridray.scene import algebra as al
from gridray.scene.expression import apply, in_order
from gridray.scene.shading.material import emissive, scaled
from gridray.scene.shading.principled import principled
from gridray.scene.shapes import sheet
from gridray.tracer import Renderer
from gridray.tracer.shading import program
from gridray.tracer.shading.program import compile_program

X, Y, _ = al.given("POSITION")
SIZE = 32
OPERATIONS = {
    "ADD": np.add, "SUBTRACT": np.subtract, "MULTIPLY": np.multiply, "MIN": np.minimum,
    "MAX": np.maximum, "LESS": lambda a, b: np.less(a, b).astype("f"),
}  # fmt: skip


def seen(device, material):
    above = np.eye(4)
    above[2, 3] = 1
    camera = Camera(above, (-1, 1, -1, 1), (SIZE, SIZE), orthographic=True)
    scene = Scene(camera, [Instances.placed(sheet(np.zeros((2, 2)), 2), material)], (), emissive(1))
    return Renderer(device).render(scene, Settings.raw()).pixels[..., :3]


def noise(frequency):
    return apply("NOISE", X * frequency, Y * frequency, data=2)


def skips(outputs):
    code = compile_program([(value, ()) for value in outputs]).code
    return sum(instruction[0] == constant("OP_SKIP") for instruction in code)


@given(st.integers(0, 2**32))
def test_fused_and_skipped_steps_change_no_value(cpu, seed):
    rng = np.random.default_rng(seed)
    leaves = [X, Y, noise(3.0), noise(5.0), noise(7.0), al.less(X, 0.1), al.clamp(Y * 2)]
    values = [*leaves, 0.5, -2.0]
    for _ in range(25):
        a, b, c = (values[i] for i in rng.integers(len(values), size=3))
        op = rng.choice([*OPERATIONS, "mix", "mix"])
        values.append(al.lerp(a, b, al.clamp(c)) if op == "mix" else apply(str(op), a, b))
    known = {leaf: seen(cpu, emissive(leaf))[..., 0] for leaf in leaves}
    for step in in_order(values[-3:], within=set(in_order(values)) - set(in_order(leaves))):
        known[step] = OPERATIONS[step.op](*(known.get(each, each) for each in step.inputs))
    expected = [np.broadcast_to(known.get(each, each), (SIZE, SIZE)) for each in values[-3:]]
    np.testing.assert_allclose(
        seen(cpu, emissive(values[-3:])), np.dstack(expected), rtol=1e-5, atol=1e-6
    )


def test_each_side_of_a_mix_can_be_skipped_but_not_what_both_need():
    share = al.clamp(X)
    assert skips([al.lerp(noise(3.0), noise(5.0), share)]) == 2
    assert skips([al.lerp(noise(3.0), noise(3.0) * Y, share)]) == 0
    assert skips([al.lerp(noise(3.0), Y, share), noise(3.0)]) == 0


def test_closures_without_weight_are_skipped_unseen(device, monkeypatch):
    share = al.clamp(X * 4)
    sides = (
        principled(0.5 + noise(3.0) * 0.2, roughness=0.5 + noise(4.0), coat=al.less(0, Y)),
        principled(0.5, metallic=1, roughness=0.6 + noise(5.0), normal=al.Vec((noise(6.0), 0, 1))),
    )
    mixed = Material(scaled(sides[0].closures, 1 - share) + scaled(sides[1].closures, share))
    picture = seen(device, mixed)
    for side, columns in zip(sides, (slice(SIZE // 2), slice(-SIZE // 4, None)), strict=True):
        np.testing.assert_allclose(picture[:, columns], seen(device, side)[:, columns], rtol=1e-5)
    monkeypatch.setattr(program, "_COSTLY", set())
    np.testing.assert_array_equal(picture, seen(device, mixed))


def test_a_long_chain_of_mixes_fits_the_registers(cpu):
    value = noise(3.0)
    for layer in range(150):
        value = al.lerp(value, 0.5, al.clamp(X * (layer + 1.0) - 200))
    assert seen(cpu, emissive(value)) == pytest.approx(seen(cpu, emissive(noise(3.0))))


def test_a_long_chain_of_colours_fits_the_registers(cpu):
    """Taken one channel after another, it would hold all its masks at once."""
    masks = [abs(X - layer / 400) * 0.01 for layer in range(400)]
    colours = np.random.default_rng(0).random((400, 3))
    colour, expected = al.Vec(0.5), np.full((SIZE, 3), 0.5)
    for layer, mask in enumerate(masks):
        colour = colour.mix(colours[layer], mask)
        share = abs((np.arange(SIZE)[:, None] + 0.5) * 2 / SIZE - 1 - layer / 400) * 0.01
        expected += (colours[layer] - expected) * share
    np.testing.assert_allclose(seen(cpu, emissive(colour))[0], expected, rtol=1e-3)
