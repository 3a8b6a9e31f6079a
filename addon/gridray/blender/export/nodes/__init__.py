"""Shader nodes in, closures and expressions out. A node is one function marked with `@node`."""

from . import (  # noqa: F401
    colours,
    coordinates,
    functions,
    hair,
    ies,
    images,
    maths,
    noises,
    normals,
    patterns,
    probes,
    shaders,
    sky,
    tables,
    volumes,
)  # fmt: skip
from .outputs import export_lamp, export_material, export_world
from .tree import Context

__all__ = ["Context", "export_lamp", "export_material", "export_world"]
