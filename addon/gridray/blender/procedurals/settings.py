"""`object.gridray` and `world.gridray`. Saved files rely on the enums' numbers and the defaults."""

from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)

from ..updates import make_morph_even, tag_on_change

_KINDS = [
    ("MESH", "Mesh", "Render the mesh", 0),
    (
        "TERRAIN",
        "Terrain",
        "Render heights from elevation files; the mesh only stands in for them",
        1,
    ),
    ("IMPLICIT", "Implicit", "Render the surface of a formula; the mesh only stands in for it", 2),
]
_SOURCES = [
    ("FILE", "HyperFun File", "A model in a .hf file", 0),
    ("TEXT", "HyperFun Text", "A model in a text block, which is rendered as it is edited", 1),
    ("FREE_FORM", "Free Form", "A quadric with bumps and dents", 2),
    ("SHAPE_TEXTURE", "Shape Texture", "A height map on a plane, a sphere or a cylinder", 3),
    ("PARTS", "Parts", "Child objects that are joined, cut and blended", 4),
]
PART_SHAPES = [
    ("NONE", "None", "It is no part of the model", 0),
    ("SPHERE", "Sphere", "Or with uneven scale an ellipsoid", 1),
    ("BOX", "Box", "With sharp edges", 2),
    ("CYLINDER", "Cylinder", "Along its Z", 3),
    ("CONE", "Cone", "With its tip up its Z", 4),
    ("TORUS", "Torus", "Around its Z", 5),
    ("CAPSULE", "Capsule", "A cylinder whose ends stay round as it gets longer", 6),
]
OPERATIONS = [
    ("UNION", "Join", "Add it to the parts before it", 0),
    ("DIFFERENCE", "Cut", "Take it away from the parts before it", 1),
    ("INTERSECTION", "Intersect", "Keep only what of the parts before it is inside it", 2),
]
_ROOTS = [
    ("INTERVALS", "Exact", "Interval arithmetic, which misses no part however thin", 0),
    ("STEPS", "Quick", "Even steps along each ray, which miss parts thinner than a step", 1),
]
_QUADRICS = [
    ("ELLIPSOID", "Ellipsoid", "A ball, stretched by its scale", 0),
    ("CYLINDER", "Cylinder", "Endless along its Z", 1),
    ("CONE", "Cone", "Two that meet at their tips", 2),
    ("PARABOLOID", "Paraboloid", "A dome that widens down its Z", 3),
    ("HYPERBOLOID", "Hyperboloid", "A waist", 4),
    ("SADDLE", "Saddle", "Up along its X and down along its Y", 5),
    ("PLANE", "Plane", "All that is below its Z = 0", 6),
]
_JOINS = [
    ("NEW", "New", "Start a perturbation", 0),
    ("UNION", "Union", "Widen the perturbation above to this quadric", 1),
    ("INTERSECTION", "Intersection", "Limit the perturbation above to this quadric", 2),
]
_CARRIERS = [
    ("PLANE", "Plane", "A square slab", 0),
    ("SPHERE", "Sphere", "The map is in longitude and latitude", 1),
    ("CYLINDER", "Cylinder", "The map goes once around Z", 2),
]
_VALUE_KINDS = [
    ("AUTO", "Automatic", "As the files say, or else as they seem", 0),
    ("METRES", "Metres", "Heights in metres", 1),
    ("FEET", "Feet", "Heights in feet", 2),
    ("DEPTHS", "Depths", "Metres below the surface", 3),
    ("TERRAIN_RGB", "Terrain-RGB", "Colours that encode heights, as Mapbox's do", 4),
    ("TERRARIUM", "Terrarium", "Colours that encode heights, as Mapzen's do", 5),
]
_ZEROS = [
    ("AUTO", "Automatic", "Holes if they lie far below all other ground", 0),
    ("HEIGHTS", "Heights", "Ground at sea level", 1),
    ("HOLES", "Holes", "No data", 2),
]
_TINTS = [
    ("RANGE", "Own Range", "From green at this terrain's lowest to white at its highest", 0),
    ("LAND_AND_SEA", "Land and Sea", "An atlas's colours by metres, with blue from 0 down", 1),
    ("STOPS", "Stops", "Your own colours at heights in metres", 2),
    ("FILE", "File", "A colour file of gdaldem color-relief, QGIS or GMT", 3),
]
_STRETCHES = [
    ("AUTO", "Automatic", "If a 16-bit or float picture would be nearly black or white", 0),
    ("ALWAYS", "Always", "Spread its values from black to white", 1),
    ("NEVER", "Never", "Show its values as they are", 2),
]


def _path(name: str, description: str) -> Any:
    options = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()
    return StringProperty(name=name, description=description, subtype="FILE_PATH", options=options)


def _number(name: str, default: float, description: str, **more: Any) -> Any:
    return FloatProperty(name=name, default=default, description=description, **more)


def _length(name: str, default: float, description: str, least: float = -1e9) -> Any:
    return _number(name, default, description, min=least, max=1e9, unit="LENGTH")


def _share(name: str, default: float, description: str) -> Any:
    return _number(name, default, description, min=0, max=1, subtype="FACTOR")


def _vector(name: str, default: float, description: str, subtype: str, **more: Any) -> Any:
    return FloatVectorProperty(
        name=name, default=(default,) * 3, description=description, subtype=subtype, **more
    )


def _choice(
    name: str, items: list[tuple[str, str, str, int]], description: str, **more: Any
) -> Any:
    return EnumProperty(name=name, items=items, description=description, options=set(), **more)


def reading_settings(**more: Any) -> dict[str, Any]:
    """Return the properties that overrule the elevation files. The import operator has them too."""
    return {
        "coordinate_system": StringProperty(
            name="Coordinate System",
            description="Overrules the files: degrees, metres, feet, or a code such as EPSG:32619",
            **more,
        ),
        "value_kind": EnumProperty(
            name="Values", items=_VALUE_KINDS, description="What the files' values are", **more
        ),
        "zeros": EnumProperty(
            name="Zeros", items=_ZEROS, description="What a height of 0 is", **more
        ),
    }


class GridrayFile(bpy.types.PropertyGroup):
    __annotations__ = {
        "filepath": _path("File", "An elevation file, or one of several neighbouring tiles")
    }


class GridrayTheme(bpy.types.PropertyGroup):
    __annotations__ = {
        "index": IntProperty(
            name="Number", min=0, max=255, description="Its value in the theme map", options=set()
        ),
        "color": _vector("Color", 1, "It multiplies the texture", "COLOR", min=0, soft_max=1),
        "texture": _path("Texture", "A picture that fills the theme's ground"),
        "size": _length("Size", 100, "The width of one copy of the texture", 1e-6),
        "flow": FloatVectorProperty(
            name="Flow",
            size=2,
            subtype="XYZ",
            unit="VELOCITY",
            description="How fast the texture moves east and north",
        ),
        "wander": _number(
            "Wander", 1, "How far its borders stray, in pixels of the theme map", min=0, max=100
        ),
        "crookedness": _share("Crookedness", 0.5, "How much fine detail its borders have"),
        "blend": _length(
            "Blend", 0, "The width of the zone in which it fades into its neighbours", 0
        ),
        "value": StringProperty(
            name="Value",
            description="Polygons whose property is this text get the theme, as do those with its number",
        ),
        "use_straight": BoolProperty(
            name="Straight", description="Repeat the texture in rows, without bending or mixing it"
        ),
        "strip_width": _length(
            "Strip Width", 0, "Of a band inside its borders, such as a beach", 0
        ),
        "strip_color": FloatVectorProperty(
            name="Strip Color",
            description="Of that band",
            default=(0.75, 0.625, 0.375),
            subtype="COLOR",
            min=0,
            soft_max=1,
        ),
        "strip_beside": IntProperty(
            name="Strip Beside",
            description="The number of the ground along which the strip runs; -1 is any",
            default=-1,
            min=-1,
            max=255,
            options=set(),
        ),
    }


class GridrayStop(bpy.types.PropertyGroup):
    __annotations__ = {
        "height": _number(
            "Height",
            0,
            "In metres, before any exaggeration",
            min=-1e9,
            max=1e9,
            step=1000,
            precision=1,
        ),
        "color": _vector("Color", 0.5, "The tint at this height", "COLOR", min=0, max=1),
    }


class GridrayTerrain(bpy.types.PropertyGroup):
    __annotations__ = {
        "files": CollectionProperty(type=GridrayFile),
        "active_file": IntProperty(name="Active File", min=0, options=set()),
        "exaggeration": _number(
            "Exaggeration", 1, "Heights are multiplied by this", min=0, max=1000, soft_max=10
        ),
        "cell_size": _number(
            "Cell Size",
            1,
            "Far terrain uses coarser cells, of up to this many pixels; 0 allows none",
            min=0,
            max=64,
            subtype="PIXEL",
        ),
        "memory": IntProperty(
            name="Memory (MiB)",
            default=2048,
            min=4,
            max=8192,
            options=set(),
            description="The most MiB of the device that its heights take, and that its color image takes",
        ),
        "color_image": _path(
            "Color Image", "A picture for the Color Attribute node, placed by its georeference"
        ),
        "theme_map": _path(
            "Theme Map", "A picture whose values are the themes' numbers, or GeoJSON polygons"
        ),
        "themes": CollectionProperty(type=GridrayTheme),
        "active_theme": IntProperty(name="Active Theme", min=0, options=set()),
        "border_drift": _number(
            "Border Drift", 0, "How fast the noise in the borders moves", unit="VELOCITY"
        ),
        "theme_property": StringProperty(
            name="Property",
            default="theme",
            description="The polygons' property that names their theme",
        ),
        "stretch": _choice(
            "Stretch", _STRETCHES, "Whether the color image's values are spread out"
        ),
        "tint": _choice("Tint", _TINTS, "Its colours by height"),
        "tint_file": _path("Tint File", "Lines of a height and red, green and blue"),
        "stops": CollectionProperty(type=GridrayStop),
        "active_stop": IntProperty(name="Active Stop", min=0, options=set()),
        "use_water": BoolProperty(name="Water", description="Flood the ground below a level"),
        "water_level": _number(
            "Water Level",
            0,
            "In metres, before any exaggeration",
            min=-1e6,
            max=1e6,
            step=100,
            precision=1,
        ),
        **reading_settings(options=set()),
        "reproject_to": StringProperty(
            name="Reproject To", description="Resample the heights into this coordinate system"
        ),
    }


class GridrayQuadric(bpy.types.PropertyGroup):
    __annotations__ = {
        "shape": _choice("Shape", _QUADRICS, "The kind of quadric"),
        "location": _vector("Location", 0, "Of its centre", "TRANSLATION"),
        "rotation": _vector("Rotation", 0, "Of its axes", "EULER"),
        "scale": _vector("Scale", 4, "Its radii", "XYZ", min=1e-6),
        "strength": _number("Strength", 2, "How much it swells the form; below 0 it dents it"),
        "join": _choice("Join", _JOINS, "How it relates to the quadric above it"),
        "handle": PointerProperty(
            type=bpy.types.Object, name="Handle",
            description="An object that places the quadric, in place of its own location, rotation and scale",
        ),
    }  # fmt: skip


class GridrayPart(bpy.types.PropertyGroup):
    __annotations__ = {
        "shape": _choice("Shape", PART_SHAPES, "What this object adds to its parent's model"),
        "operation": _choice("Operation", OPERATIONS, "What it does to the parts before it"),
        "blend": _length("Blend", 0, "The radius of the fillet where it meets them", 0),
        "thickness": _number(
            "Thickness", 0.25, "The radius of the tube, as a share of the outer radius",
            min=0.001, max=0.5, subtype="FACTOR",
        ),
        "order": IntProperty(
            name="Order", options=set(), description="Parts are taken by this, and then by their names"
        ),
    }  # fmt: skip


class GridrayImplicit(bpy.types.PropertyGroup):
    __annotations__ = {
        "source": _choice("Source", _SOURCES, "Where the model comes from"),
        "filepath": _path("File", "A HyperFun model"),
        "text": PointerProperty(type=bpy.types.Text, name="Text", description="A HyperFun model"),
        "parameters": FloatVectorProperty(
            name="Parameters", size=32, description="The model's a[1], a[2] and so on"
        ),
        "time": _number("Time", 0, "The model's x[4]"),
        "use_scene_time": BoolProperty(
            name="Add Scene Time",
            default=True,
            description="Add the seconds since frame 1 to the time",
        ),
        "bounds_min": _vector(
            "Minimum", -10, "The model is cut off here", "TRANSLATION", min=-1e8, max=1e8
        ),
        "bounds_max": _vector(
            "Maximum", 10, "The model is cut off here", "TRANSLATION", min=-1e8, max=1e8
        ),
        "roots": _choice(
            "Surface", _ROOTS, "How rays find it. A quadric or a torus is always solved exactly"
        ),
        "steps": IntProperty(
            name="Steps", default=128, min=1, max=4096, description="Across the bounds"
        ),
        "quadrics": CollectionProperty(type=GridrayQuadric),  # the base, then the perturbations
        "active_quadric": IntProperty(name="Active Quadric", min=0, options=set()),
        "height_map": _path("Height Map", "A grey picture or an elevation file"),
        "carrier": _choice(
            "Carrier", _CARRIERS, "The surface that the map raises", default="SPHERE"
        ),
        "radius": _length("Radius", 6, "Of the carrier; half the width of a plane", 1e-6),
        "length": _length("Length", 8, "Of a cylinder; the thickness under a plane", 1e-6),
        "height": _length("Height", 1, "Of the map's highest point over its lowest"),
        "morph_target": PointerProperty(
            type=bpy.types.Object,
            name="Morph To",
            description="Another implicit object, whose model this turns into",
            update=make_morph_even,
        ),
        "morph": _share("Morph", 0, "How far it has turned into the other model"),
        "use_even_morph": BoolProperty(
            name="Even",
            options=set(),
            description="Mix the distances to both surfaces and not the formulas' raw values",
        ),
    }


class GridrayObjectSettings(bpy.types.PropertyGroup):
    __annotations__ = {
        "kind": _choice("Render As", _KINDS, "What Gridray renders for this object"),
        "terrain": PointerProperty(type=GridrayTerrain),
        "implicit": PointerProperty(type=GridrayImplicit),
        "part": PointerProperty(type=GridrayPart),
        "use_true_surface": BoolProperty(
            name="True Surface",
            options=set(),
            description="Render this family of metaballs from its fields, and not from Blender's mesh",
        ),
        # Where relative paths are looked for if they are not beside the file, as after appending.
        "saved_in": StringProperty(options={"HIDDEN"}),
    }


class GridrayWorldSettings(bpy.types.PropertyGroup):
    __annotations__ = {
        "use_haze": BoolProperty(
            name="Haze", description="Air that dims what is far, and glows in the sun"
        ),
        "haze_visibility": _length(
            "Visibility", 30_000, "The distance at which things all but vanish", 1e-3
        ),
        "haze_color": _vector(
            "Color", 1, "What is not scattered is absorbed", "COLOR", min=0, max=1
        ),
        "haze_blueness": _share(
            "Blueness", 0.5, "From grey mist to clean air, which scatters blue most"
        ),
        "haze_anisotropy": _number(
            "Anisotropy",
            0.5,
            "How much brighter it is toward the sun",
            min=-0.99,
            max=0.99,
            subtype="FACTOR",
        ),
        "haze_floor": _length("Floor", 0, "The height above which it thins out"),
        "haze_thickness": _length("Thickness", 2000, "The rise within which it thins to 37%", 1e-3),
    }


_PARTS = (
    GridrayFile,
    GridrayTheme,
    GridrayStop,
    GridrayTerrain,
    GridrayQuadric,
    GridrayPart,
    GridrayImplicit,
)
_GROUPS = {"Object": GridrayObjectSettings, "World": GridrayWorldSettings}


def register() -> None:
    for group in (*_PARTS, *_GROUPS.values()):
        tag_on_change(group)
        bpy.utils.register_class(group)
    for owner, group in _GROUPS.items():
        getattr(bpy.types, owner).gridray = PointerProperty(type=group)


def unregister() -> None:
    for owner in _GROUPS:
        del getattr(bpy.types, owner).gridray
    for group in reversed((*_PARTS, *_GROUPS.values())):
        bpy.utils.unregister_class(group)
