"""What is to be rendered, as plain data. Nothing here changes once it is made: the tracer keeps what
it built from an object for as long as it is given that same object."""

from .camera import Camera, Region
from .light import Light
from .material import Lobe, Material
from .mesh import Faces, Mesh
from .rounds import Rounds
from .scene import Instances, Scene
from .settings import Settings
from .visibility import Ray

__all__ = [
    "Camera",
    "Faces",
    "Instances",
    "Light",
    "Lobe",
    "Material",
    "Mesh",
    "Ray",
    "Region",
    "Rounds",
    "Scene",
    "Settings",
]
