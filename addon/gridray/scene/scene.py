"""One frame of a scene."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .attribute import Attribute
from .camera import Camera
from .culling import Culling
from .curves import Curves, Points
from .haze import Haze
from .light import Light
from .mesh import Mesh
from .models.implicit import Implicit
from .motion import CameraMotion, Motion, Shutter
from .settings import MOST_BOUNCES
from .shading.material import Material
from .subdivision import Dicing, Subdivision
from .terminator import ShadowTerminator
from .terrain.height_field import HeightField
from .visibility import Ray

Discrete = Mesh | Curves | Points  # made of primitives, which a grid lists
Shape = Discrete | HeightField | Implicit


@dataclass(frozen=True, eq=False)
class Instances:
    """Copies of one shape that differ only in their place."""

    mesh: Shape
    # (count, 4, 4), to the scene. Each is stored by columns, as Blender does: [3, :3] is its position.
    matrices: NDArray[np.float32]
    materials: Sequence[Material]  # one for each slot, and at least one
    seen_by: Ray = Ray.ALL
    attributes: Mapping[str, Attribute] = field(default_factory=dict)  # per object or instance
    index: int = 0  # for the Object Index pass
    motion: Motion | None = None
    is_catcher: bool = False  # of shadows
    # Light linking has a bit for each set of receivers, and for each set of blockers.
    unlit_by: int = 0  # the sets of receivers that they are not in
    link: int = 0  # that which their own glow is for; 0 for all
    blocks: int = 0  # the sets of blockers that they are in
    light_group: int = 0  # from 1 on, among those of the settings
    name: str = ""  # for mattes, like the next
    asset: str = ""
    occlusion_distance: float = 0.0  # of Fast GI, for rays that leave them; 0 for the world's
    terminator: ShadowTerminator = field(default_factory=ShadowTerminator)
    subdivision: Subdivision | None = None  # with one, the mesh is a control cage
    culling: Culling | None = None
    # Other frames know the group by its key, and an instance by its row of ids. Without, by their order.
    key: Hashable = None
    ids: NDArray[np.int32] | None = None

    @staticmethod
    def placed(
        mesh: Shape,
        material: Material,
        matrices: ArrayLike | None = None,
        seen_by: Ray = Ray.ALL,
    ) -> "Instances":
        """From one or more matrices as they are written on paper."""
        rows = np.array(np.eye(4) if matrices is None else matrices, np.float32).reshape(-1, 4, 4)
        return Instances(mesh, rows.transpose(0, 2, 1).copy(), (material,), seen_by)


@dataclass(frozen=True, eq=False)
class Scene:
    camera: Camera
    instances: Sequence[Instances] = ()
    lights: Sequence[Light] = ()
    world: Material = field(default_factory=Material)  # only its emission and volume count
    haze: Haze | None = None
    world_seen_by: Ray = Ray.ALL
    world_unlit_by: int = 0  # of its volume
    world_max_bounces: int = MOST_BOUNCES  # as for a light
    camera_motion: CameraMotion | None = None
    shutter: Shutter | None = None  # without one, motion is for the Vector pass
    # In place of the camera's rays: an origin and a unit direction for each pixel that it renders, as
    # (height, width, 2, 3). A pixel whose direction is 0 stays black. With 4 in place of 2, the edges of
    # a parallelogram follow, over which the origin is spread.
    first_rays: NDArray[np.float64] | None = None
    world_light_group: int = 0
    dicing: Dicing = field(default_factory=Dicing)
