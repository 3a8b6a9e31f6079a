"""Where a node is evaluated: a point of a surface, one beside it, or a direction of the world."""

from dataclasses import dataclass

from ....scene.algebra import Vec, divide, given, select
from ....scene.expression import Value, results
from ..attributes import GENERATED


def _columns(matrix: str) -> list[Vec]:
    return [given(f"{matrix}_{axis}") for axis in "XYZ"]


@dataclass(frozen=True)
class Place:
    is_world: bool = False
    step: Vec | None = None  # from the point that the ray hit, along the surface
    bumped: Vec | None = None  # the normal, if the material's displacement bends it

    @property
    def near_position(self) -> Vec:
        """In the kernels' world space."""
        return given("POSITION") + (self.step or 0)

    @property
    def position(self) -> Vec:
        return -given("VIEW") if self.is_world else self.near_position + given("ORIGIN")

    @property
    def from_camera(self) -> Vec:
        """In the camera's axes, with z ahead."""
        offset = self.position if self.is_world else self.near_position - given("CAMERA")
        return Vec(offset.dot(given(axis)) for axis in ("RIGHT", "UP", "FORWARD"))

    @property
    def local_position(self) -> Vec:
        if self.is_world:
            return self.position
        return (self.near_position - given("SHIFT")).combine(_columns("TO_LOCAL"))

    @property
    def generated(self) -> Vec:
        return self.position if self.is_world else Vec(self.attribute(GENERATED))

    @property
    def normal(self) -> Vec:
        """On the viewer's side."""
        return self.bumped or given("VIEW" if self.is_world else "NORMAL")

    @property
    def tangent(self) -> Vec:
        """Around the object's z axis."""
        return self.tangent_around(2)

    def tangent_around(self, axis: int) -> Vec:
        around = Vec([(1, 0, 0), (0, -1, 0), (0, 0, 1)][axis]).cross(self.generated - 0.5)
        return self.level(self.normal_to_world(around))

    def level(self, vector: Vec) -> Vec:
        """The nearest unit vector at a right angle to the normal."""
        return self.normal.cross(vector.cross(self.normal).unit())

    @property
    def geometric(self) -> Vec:
        return given("VIEW" if self.is_world else "GEOMETRIC")

    @property
    def backfacing(self) -> Value:
        return 0.0 if self.is_world else given("WEIGHTS")[2]

    @property
    def local_edges(self) -> tuple[Vec, Vec]:
        """From the triangle's first corner to the other two."""
        if self.is_world:
            return Vec(0.0), Vec(0.0)
        return given("B") - given("A"), given("C") - given("A")

    @property
    def weights(self) -> tuple[Value, Value]:
        """Of the triangle's second and third corners."""
        if self.is_world:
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
        return select(given("WINDOW")[2], width, width * self.from_camera.length())

    def attribute(self, name: str, weights: tuple[Value, Value] | None = None) -> list[Value]:
        """Three values, alpha, and all as one number."""
        if self.is_world:
            return [0.0] * 5
        return results("ATTRIBUTE", 5, *(weights or self.weights), data=name)

    def vector_to_world(self, vector: Vec) -> Vec:
        return vector if self.is_world else vector.combine(_columns("TO_WORLD"))

    def vector_to_local(self, vector: Vec) -> Vec:
        return vector if self.is_world else vector.combine(_columns("TO_LOCAL"))

    def normal_to_local(self, normal: Vec) -> Vec:
        return (
            normal
            if self.is_world
            else Vec(normal.dot(each) for each in _columns("TO_WORLD")).unit()
        )

    def normal_to_world(self, normal: Vec) -> Vec:
        return (
            normal
            if self.is_world
            else Vec(normal.dot(each) for each in _columns("TO_LOCAL")).unit()
        )
