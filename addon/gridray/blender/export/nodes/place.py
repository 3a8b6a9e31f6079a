"""Where a node is evaluated: a point of a surface or one beside it, a point of a volume or a lamp,
or a direction of the world."""

from dataclasses import dataclass

from ....scene.algebra import Vec, clamp, divide, given, select
from ....scene.attribute import DISPLACEMENT, UNDISPLACED_NORMAL
from ....scene.expression import Value, results
from ....scene.shading.volume import voxels_at
from ..geometry.attributes import GENERATED, NAMED, TEXTURE_SPACE


def _columns(matrix: str) -> list[Vec]:
    return [given(f"{matrix}_{axis}") for axis in "XYZ"]


@dataclass(frozen=True)
class Place:
    is_world: bool = False
    is_volume: bool = False
    is_lamp: bool = False
    has_object: bool = True  # the world and its volume have none
    is_undisplaced: bool = False  # on the surface as it was before its vertices moved
    step: Vec | None = None  # from the point that the ray hit, along the surface
    bumped: Vec | None = None  # the normal, if the material's displacement bends it

    @property
    def has_surface(self) -> bool:
        return not (self.is_world or self.is_volume or self.is_lamp)

    @property
    def near_position(self) -> Vec:
        """The position in the kernels' world space, whose origin is near the camera."""
        position = given("POSITION") + (self.step or 0)
        if self.is_undisplaced:
            position -= self.vector_to_world(Vec(Place().attribute(DISPLACEMENT)))
        return position

    @property
    def position(self) -> Vec:
        return -given("VIEW") if self.is_world else self.near_position + given("ORIGIN")

    @property
    def from_camera(self) -> Vec:
        """The position in camera space, with z ahead."""
        offset = self.position if self.is_world else self.near_position - given("CAMERA")
        return Vec(offset.dot(given(axis)) for axis in ("RIGHT", "UP", "FORWARD"))

    @property
    def local_position(self) -> Vec:
        if not self.has_object:
            return self.position
        return (self.near_position - given("SHIFT")).combine(_columns("TO_LOCAL"))

    @property
    def generated(self) -> Vec:
        if self.has_surface:
            *stored, exists, _ = self.attribute(GENERATED)
            return Vec(stored).where(exists, self.local_position)
        if self.is_lamp or not self.has_object:
            return self.position
        scale, shift = (Vec(self.attribute(name)) for name in TEXTURE_SPACE)
        return self.local_position * scale + shift

    @property
    def normal(self) -> Vec:
        """The shading normal, on the viewer's side of the surface."""
        normal = given("VIEW" if self.is_world else "NORMAL")
        if self.is_undisplaced:
            before = Vec(Place().attribute(UNDISPLACED_NORMAL))
            turned = self.normal_to_world(before) * select(self.backfacing, -1, 1)
            normal = turned.where(before.dot(before), normal)
        return self.bumped or normal

    @property
    def tangent(self) -> Vec:
        """The radial tangent around the object's z axis."""
        return self.tangent_around(2)

    @property
    def radius(self) -> Value:
        """The object-space radius of a hair or a point, or 0 on anything else."""
        return given("RADIUS")[0] if self.has_surface else 0.0

    @property
    def object_scale(self) -> Value:
        """The object's scale, as one number for all three axes."""
        return self.vector_to_world(Vec(3**-0.5)).length()

    @property
    def along_strand(self) -> Vec:
        """The unit direction toward a hair's tip, or along a triangle's first edge."""
        along = given("STRAND").where(self.radius, self.local_edges[0])
        return self.vector_to_world(along).unit()

    def tangent_around(self, axis: int) -> Vec:
        around = Vec([(1, 0, 0), (0, -1, 0), (0, 0, 1)][axis]).cross(self.generated - 0.5)
        return self.level(self.normal_to_world(around))

    def level(self, vector: Vec) -> Vec:
        """Return the unit vector nearest to `vector` that is perpendicular to the normal."""
        return self.normal.cross(vector.cross(self.normal).unit())

    @property
    def geometric(self) -> Vec:
        return (
            self.normal if self.is_undisplaced else given("VIEW" if self.is_world else "GEOMETRIC")
        )

    @property
    def backfacing(self) -> Value:
        return given("WEIGHTS")[2] if self.has_surface else 0.0

    @property
    def local_edges(self) -> tuple[Vec, Vec]:
        """The object-space edges from the triangle's first corner to the other two."""
        if not self.has_surface:
            return Vec(0.0), Vec(0.0)
        a, b, c = (
            given(corner) - (Vec(self.attribute(DISPLACEMENT, at)) if self.is_undisplaced else 0)
            for corner, at in zip("ABC", ((0, 0), (1, 0), (0, 1)), strict=True)
        )
        return b - a, c - a

    @property
    def weights(self) -> tuple[Value, Value]:
        """The barycentric weights of the triangle's second and third corners."""
        if not self.has_surface:
            return 0.0, 0.0
        u, v, _ = given("WEIGHTS")
        if not self.step:
            return u, v
        ab, ac = map(self.vector_to_world, self.local_edges)
        normal = ab.cross(ac)
        du, dv = (
            divide(side.dot(normal), normal.dot(normal))
            for side in (self.step.cross(ac), ab.cross(self.step))
        )
        return u + du, v + dv

    @property
    def pixel_width(self) -> Value:
        width = given("EXTENT")[2]
        distance = self.from_camera.length()
        cosine = clamp(divide(self.from_camera[2], distance), 0.5, 1)  # pixels narrow off the axis
        return select(given("WINDOW")[2], width, width * distance * (0.5 * cosine * (1 + cosine)))

    def attribute(self, name: str, weights: tuple[Value, Value] | None = None) -> list[Value]:
        """Return five values of an attribute: three components, alpha, and its scalar value."""
        if self.is_volume and name.startswith(NAMED):
            grid = self.voxels(name.removeprefix(NAMED))
            return [*grid, 1.0, grid.dot([1 / 3] * 3)]
        is_objects = self.is_volume and self.has_object and name.startswith("object:")
        if not (self.has_surface or is_objects):
            return [0.0] * 5
        return results("ATTRIBUTE", 5, *(weights or self.weights), data=name)

    def voxels(self, name: str) -> Vec:
        return voxels_at(name, self.local_position)[0] if self.is_volume else Vec(0.0)

    def vector_to_world(self, vector: Vec) -> Vec:
        return vector.combine(_columns("TO_WORLD")) if self.has_object else vector

    def vector_to_local(self, vector: Vec) -> Vec:
        return vector.combine(_columns("TO_LOCAL")) if self.has_object else vector

    def normal_to_local(self, normal: Vec) -> Vec:
        return Vec(map(normal.dot, _columns("TO_WORLD"))).unit() if self.has_object else normal

    def normal_to_world(self, normal: Vec) -> Vec:
        return Vec(map(normal.dot, _columns("TO_LOCAL"))).unit() if self.has_object else normal
