"""The materials that mixed scenes choose from. The first of each table is the plain one."""

from ..wiring import N, filling, material, picture, wire

WARM, COOL = (0.8, 0.4, 0.2, 1), (0.2, 0.5, 0.8, 1)


def _coordinates(name):
    return N("TexCoord", name)


COLOURS = {
    "plain": lambda: WARM,
    "generated": lambda: _coordinates("Generated"),
    "uv": lambda: _coordinates("UV"),
    "object": lambda: N("TexChecker", Vector=_coordinates("Object"), Scale=1.3, Color1=COOL),
    "noise": lambda: N("TexNoise", "Color", Scale=2),
    "image": lambda: N("TexImage", image=picture(), Vector=_coordinates("Generated")),
    "uv image": lambda: N("TexImage", image=picture()),
    "paint": lambda: N("VertexColor", layer_name="Paint"),
    "attribute": lambda: N("Attribute", attribute_name="Wear"),
    "instancer": lambda: N("Attribute", attribute_name="Wear", attribute_type="INSTANCER"),
    "object colour": lambda: N("ObjectInfo", "Color"),
    "random": lambda: N("ObjectInfo", "Random"),
    "facing": lambda: N("LayerWeight", "Facing"),
    "window": lambda: _coordinates("Window"),
    "intercept": lambda: N("HairInfo", "Intercept"),
}


def _principled(colour, **inputs):
    return material(N("BsdfPrincipled", Base_Color=colour, **inputs))


def _mixed(share, first, second):
    return material(N("MixShader", _0=share, _1=first, _2=second))


def _bumped(colour):
    height = N("TexNoise", Scale=3, Detail=0, Vector=_coordinates("Object"))
    return _principled(colour, Normal=N("Bump", Height=height, Distance=0.1))


def _displaced(colour):
    look = _principled(colour)
    look.displacement_method = "DISPLACEMENT"
    height = N("TexNoise", Scale=1.5, Detail=0, Vector=_coordinates("Object"))
    return wire(look, N("Displacement", Height=height, Scale=0.2), "Displacement")


SURFACES = {
    "matte": lambda colour: material(N("BsdfDiffuse", Color=colour)),
    "plastic": _principled,
    "metal": lambda colour: _principled(colour, Metallic=1, Roughness=0.3),
    "mirror": lambda colour: _principled(colour, Metallic=1, Roughness=0),
    "coat": lambda colour: _principled(colour, Coat_Weight=1, Coat_Roughness=0.2, Sheen_Weight=0.5),
    "glass": lambda colour: material(N("BsdfGlass", Color=colour, Roughness=0)),
    "frosted": lambda colour: _principled(colour, Transmission_Weight=1, Roughness=0.4),
    "faint": lambda colour: _principled(colour, Alpha=0.3),
    "veil": lambda colour: _principled(colour, Alpha=0.7),
    "holes": lambda colour: _principled(colour, Alpha=N("TexChecker", 1, Scale=2.3)),
    "tinted": lambda colour: material(N("BsdfTransparent", Color=colour)),
    "leaf": lambda colour: _mixed(0.5, N("BsdfDiffuse"), N("BsdfTranslucent", Color=colour)),
    "glow": lambda colour: material(N("Emission", Color=colour, Strength=2)),
    "half holdout": lambda colour: _mixed(0.5, N("BsdfDiffuse", Color=colour), N("Holdout")),
    "bumped": _bumped,
    "displaced": _displaced,
}
# For strands alone.
FIBRES = {"fibre": lambda colour: material(N("BsdfHairPrincipled", Color=colour))}
# For closed meshes and voxels.
FILLINGS = {
    "fog": lambda colour: filling(N("VolumePrincipled", Color=colour, Density=1.5)),
    "ink": lambda colour: filling(N("VolumeAbsorption", Color=colour, Density=1.5)),
    "fire": lambda colour: filling(
        N("VolumePrincipled", Emission_Color=colour, Emission_Strength=1)
    ),
}
