"""What is to be rendered, as plain data. Nothing here changes once it is made: the tracer keeps what
it built from an object for as long as it is given that same object."""

from .camera import Camera, Region
from .curves import Curves, Points
from .haze import Haze
from .light import Light
from .mesh import Faces, Mesh
from .models.implicit import Implicit
from .scene import Discrete, Instances, Scene, Shape
from .settings import Settings
from .shading.closures import Closure
from .shading.material import Material
from .terminator import ShadowTerminator
from .terrain.height_field import HeightField
from .visibility import Ray

__all__ = [
    "Camera",
    "Closure",
    "Curves",
    "Discrete",
    "Faces",
    "Haze",
    "HeightField",
    "Implicit",
    "Instances",
    "Light",
    "Material",
    "Mesh",
    "Points",
    "Ray",
    "Region",
    "Scene",
    "Settings",
    "ShadowTerminator",
    "Shape",
]
