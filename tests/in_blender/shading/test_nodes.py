"""Each node that gives a value, pixel by pixel against Cycles. A render holds many, each on a tile."""

from itertools import permutations, product

import bpy
import numpy as np
import pytest

import stagecraft as stage
from gridray.scene.shapes import sheet
from gridray.tracer.shading import program

from ..oracle import assert_matches_cycles, close_up, render, still_life
from ..wiring import N, material, picture, plug

TILE = 12
UV = N("TexCoord", "UV")
POINT = N(
    "Mapping", Vector=N("TexCoord", "Object"), Scale=(1.3, 1.7, 5), Location=(0.11, 0.23, 0.37)
)
OTHER = N("Mapping", Vector=POINT, Rotation=(0.7, 1.9, 0.4), Location=(0.2, -0.1, 0.6))
X, Y, Z = (N("SeparateXYZ", axis, _0=POINT) for axis in "XYZ")
PAINT, OTHER_PAINT = (
    N("VertexColor"),
    N("TexChecker", Color1=(0.2, 0.5, 0.9, 1), Color2=(0.6, 0.3, 0.1, 1), Scale=2.3),
)
CELL = N("VectorMath", operation="FLOOR", _0=POINT)
SHARE = N("SeparateXYZ", "X", _0=UV)


def options(kind, name):
    return [
        item.identifier
        for item in getattr(bpy.types, f"ShaderNode{kind}").bl_rna.properties[name].enum_items
    ]


def add_tile(number, value):
    """A bent sheet with UVs, colours and attributes, which glows with 0.5 + value / 8."""
    rng = np.random.default_rng(0)
    shifted = N("VectorMath", operation="MULTIPLY_ADD", _0=value, _1=(0.125,) * 3, _2=(0.5,) * 3)
    data = stage.mesh_from(
        sheet(rng.uniform(-0.05, 0.05, (4, 4)), 1, smooth=True),
        material(N("Emission", Color=shifted)),
    )
    corners = np.array([data.vertices[loop.vertex_index].co[:2] for loop in data.loops])
    data.uv_layers.new().uv.foreach_set("vector", (corners * (0.8, 0.7) + (0.53, 0.47)).ravel())
    data.uv_layers.new(name="Second").uv.foreach_set("vector", (corners[:, ::-1] * 0.4).ravel())
    for name, kind, domain, field, width in (
        ("Paint", "FLOAT_COLOR", "POINT", "color", 4), ("Bytes", "BYTE_COLOR", "CORNER", "color", 4),
        ("Weight", "FLOAT", "FACE", "value", 1), ("Flow", "FLOAT_VECTOR", "POINT", "vector", 3),
    ):  # fmt: skip
        items = data.attributes.new(name, kind, domain).data
        items.foreach_set(field, rng.random(len(items) * width))
    data.attributes.default_color_name = "Paint"
    data.materials[0].pass_index = 2
    thing = stage.add(
        data, location=(number % 10 * 3, number // 10 * 3, 0), rotation_euler=(0.3, 0.2, 0.1)
    )
    stage.configure(thing, scale=(1.2, 1.1, 1), color=(0.1, 0.2, 0.9, 0.4), pass_index=3)["Age"] = (
        1.5
    )


def assert_values_match_cycles(values, tolerance=0.004):
    for number, value in enumerate(values):
        add_tile(number, value)
    rows = -(-len(values) // 10)
    stage.camera(
        (13.5, rows * 1.5 - 1.5, 9), type="ORTHO", ortho_scale=30, sensor_fit="HORIZONTAL"
    ).rotation_euler = (0, 0, 0)
    bpy.context.scene.cycles.filter_width = 0.01
    theirs, ours = (
        render(engine, samples=1, size=(10 * TILE, rows * TILE)) for engine in ("CYCLES", "WHITTED")
    )
    assert (theirs[..., 0] > 0.2).mean() > 0.03
    # A few pixels may fall on the two sides of a step. Cycles drops light below 0.
    errors = (abs(ours.clip(0) - theirs.clip(0)) * 8 / (1 + abs(theirs - 0.5))).max(axis=2)
    wrong = (errors > tolerance).reshape(rows, TILE, 10, TILE).sum(axis=(1, 3)).ravel()
    assert not [
        f"{value}: {count} pixels" for value, count in zip(values, wrong, strict=False) if count > 3
    ]


def _ramp(interpolation):
    def setup(made):
        made.color_ramp.interpolation = interpolation
        made.color_ramp.elements.new(0.4).color = (1, 0.2, 0.4, 0.3)

    return setup


def _bend(made):
    made.mapping.curves[0].points.new(0.3, 0.6)
    made.mapping.curves[3].points.new(0.6, 0.4)
    made.mapping.update()


def _bend_first(made):
    made.mapping.curves[0].points.new(0.3, 0.6)
    made.mapping.update()


def _aim(made):
    made.outputs[0].default_value = (0.3, -0.5, 0.4)


def _group():
    """Doubles one input and adds the other, which is left unlinked, through a reroute."""
    tree = bpy.data.node_groups.new("Group", "ShaderNodeTree")
    for name, direction in (("A", "INPUT"), ("B", "INPUT"), ("Sum", "OUTPUT")):
        tree.interface.new_socket(name, in_out=direction, socket_type="NodeSocketFloat")
    total = N(
        "Math",
        operation="MULTIPLY_ADD",
        _0=N("NodeReroute", _0=N("NodeGroupInput", 0)),
        _1=2,
        _2=N("NodeGroupInput", 1),
    )
    plug(tree, total, tree.nodes.new("NodeGroupOutput").inputs[0])
    return tree


def _images():
    byte, data = picture(), picture(is_data=True)
    floats, packed = picture(float_buffer=True), picture()
    packed.alpha_mode = "CHANNEL_PACKED"
    grid = bpy.data.images.new("Grid", 16, 16)
    grid.generated_type = "COLOR_GRID"
    modes = product(["Closest", "Linear", "Cubic"], options("TexImage", "extension"))
    return [
        *(N("TexImage", image=byte, interpolation=i, extension=e) for i, e in modes),
        *(
            N("TexImage", out, image=image)
            for image in (byte, data, floats, packed, grid)
            for out in (0, 1)
        ),
        N(
            "TexImage",
            image=byte,
            setup=lambda made: made.id_data.links.new(
                made.outputs[1], made.id_data.nodes["Emission"].inputs[1]
            ),
        ),
        *(N("TexImage", image=data, projection=p, Vector=POINT) for p in ("SPHERE", "TUBE")),
        N("TexImage", image=data, projection="BOX", Vector=POINT),
        *(
            N("TexEnvironment", image=floats, projection=p, Vector=POINT)
            for p in options("TexEnvironment", "projection")
        ),
    ]


SPACE = {"Vector": POINT, "W": Z, "Scale": 1.3}
CASES = {
    "coordinates": lambda: [
        *(
            N("TexCoord", out)
            for out in ("Generated", "Normal", "UV", "Object", "Camera", "Window", "Reflection")
        ),
        N(
            "TexCoord",
            "Object",
            object=stage.add(None, location=(20, 1, 2), rotation_euler=(1, 2, 3)),
        ),
        N("UVMap"),
        N("UVMap", uv_map="Second"),
        *(
            N("NewGeometry", out)
            for out in ("Position", "Normal", "True Normal", "Incoming", "Parametric", "Backfacing")
        ),
    ],
    "objects and attributes": lambda: [
        *(N("ObjectInfo", out) for out in range(6)),
        *(
            N("Attribute", out, attribute_name=name)
            for name in ("Paint", "Bytes", "Weight", "Flow", "Second")
            for out in range(4)
        ),
        N("Attribute", attribute_name="Absent"),
        N("Attribute", 2, attribute_name="Age", attribute_type="OBJECT"),
        N("VertexColor"),
        N("VertexColor", 1, layer_name="Bytes"),
        N("Value"),
        N("RGB"),
    ],
    "view": lambda: [
        N("Fresnel", IOR=2),
        N("Fresnel", IOR=0.3),
        *(N("LayerWeight", out, Blend=b) for out in (0, 1) for b in (0.2, 0.5, SHARE)),
        *(
            N("LightPath", out)
            for out in ("Is Camera Ray", "Is Shadow Ray", "Is Glossy Ray", "Ray Depth")
        ),
    ],
    "math": lambda: [
        *(N("Math", operation=op, _0=X, _1=Y, _2=0.7) for op in options("Math", "operation")),
        *(N("Math", operation=op, _0=-0.6, _1=2.0, _2=0.7) for op in options("Math", "operation")),
        N("Math", _0=X, _1=Y, use_clamp=True),
        *(N("Clamp", clamp_type=t, _0=X, _1=Y, _2=0.4) for t in ("MINMAX", "RANGE")),
    ],
    "vector math": lambda: [
        *(
            N("VectorMath", operation=op, _0=POINT, _1=OTHER, _2=PAINT)
            for op in options("VectorMath", "operation")
        ),
        *(
            N(
                "Mapping",
                vector_type=t,
                Vector=POINT,
                Location=(1, 2, 3),
                Rotation=OTHER,
                Scale=(2, -1, 0.5),
            )
            for t in options("Mapping", "vector_type")
        ),
        *(
            N("MapRange", data_type=d, interpolation_type=t, clamp=c, _0=X, _1=Y, _2=PAINT, _3=Z)
            for d in ("FLOAT", "FLOAT_VECTOR")
            for t in options("MapRange", "interpolation_type")
            for c in (False, True)
        ),
        N("CombineXYZ", X=Z, Y=X, Z=0.3),
        *(N("Normal", out, _0=POINT, setup=_aim) for out in (0, 1)),
        *(
            N("VectorRotate", rotation_type=t, invert=i, _0=POINT, _1=PAINT, **turn)
            for t in options("VectorRotate", "rotation_type")
            for i in (False, True)
            for turn in (
                {"Angle": X, "Axis": OTHER, "Rotation": OTHER},
                {"Axis": (0, 0, 0), "Angle": 1},
            )
        ),
    ],
    "mix": lambda: [
        *(
            N("Mix", data_type="RGBA", blend_type=b, _0=SHARE, _1=PAINT, _2=OTHER_PAINT)
            for b in options("Mix", "blend_type")
        ),
        N("Mix", data_type="FLOAT", clamp_factor=False, _0=X, _1=Y, _2=Z),
        N("Mix", data_type="VECTOR", factor_mode="NON_UNIFORM", _0=PAINT, _1=POINT, _2=OTHER),
        N("MixRGB", blend_type="ADD", use_clamp=True, _0=X, _1=PAINT, _2=POINT),
    ],
    "colour": lambda: [
        *(
            N("ValToRGB", out, _0=SHARE, setup=_ramp(i))
            for i in ("LINEAR", "CONSTANT", "B_SPLINE")
            for out in (0, 1)
        ),
        N("RGBCurve", Color=PAINT, setup=_bend),
        N("RGBCurve", Color=POINT, _0=0.6, setup=_bend),
        N("HueSaturation", Hue=SHARE, Saturation=1.4, Value=0.7, Color=PAINT),
        N("Invert", _0=SHARE, _1=PAINT),
        N("Gamma", _0=PAINT, _1=2.2),
        N("BrightContrast", _0=PAINT, _1=0.1, _2=X),
        N("RGBToBW", _0=PAINT),
        *(
            N("SeparateColor", out, mode=m, _0=PAINT)
            for m in ("RGB", "HSV", "HSL")
            for out in range(3)
        ),
        *(
            N("CombineColor", mode=m, _0=N("Math", operation="FRACT", _0=X), _1=PAINT, _2=0.6)
            for m in ("RGB", "HSV", "HSL")
        ),
    ],
    "patterns": lambda: [
        N("TexChecker"),
        N("TexChecker", 1, Vector=POINT, Scale=1.7),
        *(
            N("TexGradient", gradient_type=t, Vector=POINT)
            for t in options("TexGradient", "gradient_type")
        ),
        *(
            N("TexWave", Scale=0.3, wave_type=t, wave_profile=p, Distortion=2, Phase_Offset=1)
            for t in ("BANDS", "RINGS")
            for p in ("SIN", "SAW", "TRI")
        ),
        *(N("TexMagic", turbulence_depth=d, Scale=0.4, Distortion=1.2) for d in range(11)),
        *(N("TexMagic", 1, Vector=POINT, Scale=0.3, Distortion=d) for d in (0, X)),
        N("TexWave", Scale=0.3, bands_direction="DIAGONAL"),
        N("TexWave", Scale=0.3, wave_type="RINGS", rings_direction="SPHERICAL"),
        *(
            N(
                "TexBrick",
                out,
                Vector=POINT,
                Scale=0.6,
                Mortar_Size=0.05,
                Mortar_Smooth=s,
                Bias=0.1,
                squash=0.7,
            )
            for out in (0, 1)
            for s in (0, 0.8)
        ),
    ],
    "noise": lambda: [
        *(
            N("TexNoise", 1, noise_dimensions=f"{d}D", Detail=2.5, Distortion=0.4, **SPACE)
            for d in range(1, 5)
        ),
        *(
            N("TexNoise", noise_type=t, Detail=d, Offset=0.6, Gain=1.5, **SPACE)
            for t in options("TexNoise", "noise_type")
            for d in (0, 2.5)
        ),
        N("TexNoise"),
        N("TexNoise", normalize=False, Lacunarity=3),
        N("TexNoise", Detail=N("Math", operation="ABSOLUTE", _0=X)),
    ],
    "voronoi": lambda: [
        *(
            N("TexVoronoi", voronoi_dimensions=f"{d}D", feature=f, **SPACE)
            for d in range(1, 5)
            for f in options("TexVoronoi", "feature")
        ),
        *(
            N("TexVoronoi", out, voronoi_dimensions=f"{d}D", feature=f, **SPACE)
            for d in range(1, 5)
            for f in ("F1", "SMOOTH_F1")
            for out in (1, 2)
        ),
        *(
            N("TexVoronoi", distance=m, Exponent=1.5, Randomness=0.7, normalize=True, **SPACE)
            for m in options("TexVoronoi", "distance")
        ),
        *(
            N("TexVoronoi", out, Detail=1.5, normalize=n, **SPACE)
            for out in range(3)
            for n in (False, True)
        ),
        *(
            N("TexVoronoi", feature=f, Detail=1.5, normalize=True, **SPACE)
            for f in ("F2", "DISTANCE_TO_EDGE")
        ),
    ],
    "spaces": lambda: [
        *(N("CameraData", out) for out in range(3)),
        *(
            N("VectorTransform", vector_type=t, convert_from=a, convert_to=b, _0=POINT)
            for t in options("VectorTransform", "vector_type")
            for a, b in permutations(("WORLD", "OBJECT", "CAMERA"), 2)
        ),
        N("Wireframe", Size=0.1),
        N("NewGeometry", "Pointiness"),
        *(N("LightFalloff", out, Strength=0.1, Smooth=s) for out in range(3) for s in (0, 50)),
    ],
    "curves": lambda: [
        N("FloatCurve", _0=0.8, _1=X, setup=_bend_first),
        N("FloatCurve", _1=0.2, setup=_bend_first),
        N("VectorCurve", _0=0.8, _1=POINT, setup=_bend_first),
    ],
    "white noise": lambda: [
        N("TexWhiteNoise", out, noise_dimensions=f"{d}D", Vector=CELL, W=N("SeparateXYZ", _0=CELL))
        for d in range(1, 5)
        for out in (0, 1)
    ],
    "gabor": lambda: [
        N("TexGabor", out, gabor_type=t, Vector=POINT, Scale=0.8, Frequency=1.5, Anisotropy=a)
        for t in options("TexGabor", "gabor_type")
        for out in range(3)
        for a in (1, 0.3)
    ],
    "images": _images,
    "structure": lambda: [
        N("Group", node_tree=_group(), _0=PAINT, _1=0.3),
        N("Group", node_tree=_group(), _0=N("Group", node_tree=_group(), _0=X)),
        N("Invert", _1=PAINT, mute=True),
        N("Math", _0=N("TexNoise", mute=True), _1=X),
        N("NodeReroute", _0=POINT),
    ],
}


@pytest.mark.parametrize("name", CASES)
def test_values(name):
    if name == "gabor" and bpy.app.version < (4, 3):
        pytest.skip("it came with Blender 4.3")
    assert_values_match_cycles(CASES[name]())


def test_colours_of_light():
    """Cycles' black body is a fit, and ours the integral."""
    heat = N("MapRange", _0=SHARE, _3=500, _4=13000)
    waves = N("MapRange", _0=SHARE, _3=380, _4=720)
    assert_values_match_cycles(
        [
            *(N("Blackbody", _0=kelvins) for kelvins in (heat, 1500, 2700, 6500)),
            *(N("Wavelength", _0=length) for length in (waves, 450, 600, 900)),
        ],
        tolerance=0.02,
    )


def test_each_loose_part_has_cycles_random_number():
    look = material(N("Emission", Color=N("NewGeometry", "Random Per Island")))
    for thing in still_life(look, sun=False):
        thing.modifiers.new("Islands", "EDGE_SPLIT").split_angle = 0.5
    assert_matches_cycles(samples=16)


@pytest.mark.parametrize("blend", [0, 0.3, 1])
def test_the_blend_of_a_box_projection(blend):
    point = N("TexCoord", "Object")
    box = N("TexImage", image=picture(), projection="BOX", projection_blend=blend, Vector=point)
    close_up(material(N("Emission", Color=box)))
    assert_matches_cycles(mean=0.001, worst=0.01, samples=16)


def test_normals():
    """Tangents and differences are taken in ways of our own, so these agree to about two degrees."""
    colour = N("Mix", data_type="RGBA", _0=0.5, _1=PAINT, _2=(0.5, 0.5, 1, 1))
    height = N("TexNoise", Scale=0.5, Detail=0)
    maps = [
        N("NormalMap", space=s, Color=colour, Strength=k)
        for s in options("NormalMap", "space")
        for k in (1, 0.5)
    ]
    bumps = [
        N("Bump", Height=h, Distance=0.5, Strength=0.8, invert=i)
        for h in (height, SHARE, X)
        for i in (False, True)
    ]
    tangents = [*(N("Tangent", axis=axis) for axis in "XYZ"), N("Tangent", direction_type="UV_MAP")]
    moves = [
        *(N("Displacement", space=s, Height=X, Scale=0.4) for s in ("OBJECT", "WORLD")),
        *(N("VectorDisplacement", space=s, Vector=PAINT) for s in ("TANGENT", "OBJECT", "WORLD")),
    ]
    assert_values_match_cycles(
        [*maps, N("NormalMap", Color=colour, uv_map="Second"), *bumps, *tangents, *moves],
        tolerance=0.035,
    )


def _save(path, seed):
    image = picture(seed=seed)
    image.save(filepath=str(path))
    bpy.data.images.remove(image)


def test_udim_tiles_packed_and_in_files(tmp_path):
    for number in (1001, 1002, 1011):
        _save(tmp_path / f"tile.{number}.png", number)
    bpy.ops.image.open(filepath=str(tmp_path / "tile.1001.png"), relative_path=False)
    image = bpy.data.images[0]
    assert len(image.tiles) == 3
    image.pack()
    stretched = N("Mapping", Vector=UV, Scale=(1.4, 1.3, 1))
    assert_values_match_cycles([N("TexImage", image=image, Vector=stretched)])
    assert len(bpy.data.images) == 2  # this and the render's

    # Cycles in the bpy module shows tiles in files as missing, so these are held to the packed ones.
    packed = render(samples=1, size=(10 * TILE, TILE))
    image.unpack(method="REMOVE")
    np.testing.assert_array_equal(render(samples=1, size=(10 * TILE, TILE)), packed)
    (tmp_path / "tile.1002.png").unlink()
    assert not np.array_equal(render(samples=1, size=(10 * TILE, TILE)), packed)


def test_image_sequences(tmp_path, scene):
    for number in (1, 2, 3):
        _save(tmp_path / f"größe_{number:03}.png", number)
    image = stage.configure(
        bpy.data.images.load(str(tmp_path / "größe_001.png")), source="SEQUENCE"
    )

    def timed(**timing):
        return N(
            "TexImage", image=image, setup=lambda made: stage.configure(made.image_user, **timing)
        )

    scene.frame_set(5)
    assert_values_match_cycles(
        [
            timed(frame_duration=3),
            timed(frame_duration=3, use_cyclic=True),
            timed(frame_duration=2, frame_start=5, frame_offset=1),
        ]
    )


def test_a_missing_image_is_magenta_with_a_warning(reports):
    image = stage.configure(bpy.data.images.new("Lost", 1, 1), source="FILE", filepath="//lost.png")
    still_life(material(N("Emission", Color=N("TexImage", image=image))))
    assert (render(samples=1) == (1, 0, 1, 1)).all(axis=2).mean() > 0.1
    assert sum('image "Lost" was not found' in text for text in reports) == 1


def test_another_node_gets_its_nearest_look_and_one_warning(reports):
    still_life(material(N("EeveeSpecular", Base_Color=(0, 0, 1, 1))))
    pixels = render(samples=1)
    assert ((pixels[..., 2] > 0.2) & (pixels[..., 0] == 0)).mean() > 0.05
    assert sum('Material "Wired": node "Specular BSDF"' in text for text in reports) == 1


def test_a_material_past_the_limits_is_grey_with_a_warning(reports, monkeypatch):
    monkeypatch.setattr(program, "MOST_INSTRUCTIONS", 10)
    still_life(material(N("BsdfDiffuse", Color=N("TexNoise", "Color", Scale=7.7))))
    assert render(samples=1).max() < 2
    assert any('"Wired" needs more than' in text for text in reports)


def test_eight_textured_layers():
    shader = None
    for layer in range(8):
        noise = N("TexNoise", "Color", Scale=1.0 + layer, Detail=0)
        upper = N(
            "BsdfPrincipled",
            Base_Color=noise,
            Roughness=noise,
            Metallic=noise,
            Normal=N("Bump", Height=noise, Distance=0.02),
        )
        mask = N("TexChecker", "Fac", Scale=2.0 + layer)
        shader = (
            N("MixShader", _0=N("Math", operation="MULTIPLY", _0=mask, _1=0.6), _1=shader, _2=upper)
            if shader
            else upper
        )
    still_life(material(shader))
    assert_matches_cycles()


def test_a_chain_of_400_nodes():
    look = material(N("Emission"))
    still_life(look, sun=False)
    tree = look.node_tree
    sink = tree.nodes["Emission"].inputs["Strength"]
    for _ in range(400):
        step = tree.nodes.new("ShaderNodeMath")
        step.inputs[1].default_value = 1 / 1024
        tree.links.new(step.outputs[0], sink)
        sink = step.inputs[0]
    assert render(samples=1)[..., :3].max() == pytest.approx(0.5 + 400 / 1024)


def test_shaders_that_double_at_each_node_do_not_freeze_the_export(reports):
    look = material(N("Emission"))
    tree = look.node_tree
    surface = tree.get_output_node("ALL").inputs["Surface"]
    for _ in range(40):
        shader, twice = surface.links[0].from_socket, tree.nodes.new("ShaderNodeAddShader")
        for socket in twice.inputs:
            tree.links.new(shader, socket)
        tree.links.new(twice.outputs[0], surface)
    still_life(look)
    render(samples=1)
    assert any("combines more than 512 shaders" in text for text in reports)


@pytest.mark.parametrize(
    "source",
    [
        N("ObjectInfo", "Color"),
        N("ObjectInfo", "Object Index"),
        *(
            N("Attribute", attribute_type=kind, attribute_name=name)
            for kind in ("OBJECT", "INSTANCER")
            for name in ("both", "outer", "inner")
        ),
    ],
)
def test_what_an_instance_takes_from_its_instancer(scene, source):
    ball, head = still_life(material(N("Emission", Color=source)))
    group = bpy.data.collections.new("Group")
    head.users_collection[0].objects.unlink(head)
    group.objects.link(head)
    holder = stage.add(
        None, name="Holder", instance_type="COLLECTION", instance_collection=group, pass_index=1
    )
    head.color, holder.color = (1, 0, 0, 1), (0, 1, 0, 1)
    head["both"], head["inner"], holder["both"], holder["outer"] = 0.1, 0.3, 0.6, 0.9
    ball["color"] = (0.0, 0.0, 1.0)
    assert_matches_cycles(samples=16)
