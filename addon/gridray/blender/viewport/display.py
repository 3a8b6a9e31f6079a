"""Draws a result into the viewport. Blender applies colour management afterwards."""

import traceback
from functools import cached_property
from typing import Any

import gpu
import numpy as np
from gpu_extras.batch import batch_for_shader
from mathutils import Matrix
from numpy.typing import NDArray

from .worker import Result

_PLACE = """
void main() {
  place = texCoord;
  gl_Position = vec4(pos, 0.0, 1.0);
}
"""
# Blender adds the depth of the meshes itself, and its wires must not fight with ours. So ours lies
# a little behind, and counts only where Blender has no surface, as on terrain.
_DEPTH = """
void main() {
  ivec2 size = textureSize(image, 0), centre = ivec2(place * vec2(size));
  float depth = -1e10;
  for (int i = 0; i < 9; i++) {
    ivec2 at = clamp(centre + ivec2(i % 3 - 1, i / 3 - 1), ivec2(0), size - 1);
    depth = max(depth, texelFetch(image, at, 0).r);
  }
  float z = -(depth + 1e-3 * abs(depth));
  float projected = (lens.x * z + lens.y) / (lens.z * z + lens.w);
  gl_FragDepth = depth > 9e9 ? 1.0 : clamp(0.5 * projected + 0.500001, 0.0, 1.0);
  colour = vec4(0.0);
}
"""


def _texture(values: NDArray[np.float32], texel_format: str) -> Any:
    height, width, _ = values.shape
    data = gpu.types.Buffer("FLOAT", values.size, values.reshape(-1))
    return gpu.types.GPUTexture((width, height), format=texel_format, data=data)


def _quad(result: Result) -> dict[str, list[tuple[float, float]]]:
    """Return a quad's positions, from -1 to 1 across the viewport, and texture coordinates.

    Blender's own pixel space is a little off, and would blur the picture.
    """
    view = result.order.view
    wanted, got = view.camera.rendered, result.camera.rendered
    corners = np.array([(0, 0), (1, 0), (0, 1), (1, 1)]) * (wanted.width, wanted.height)
    corners += (wanted.x, wanted.y)
    places = (corners + view.corner) / view.size * 2 - 1
    texels = corners * np.divide(result.camera.size, view.camera.size) - (got.x, got.y)
    return {"pos": places.tolist(), "texCoord": (texels / (got.width, got.height)).tolist()}


class Display:
    """Draws results and keeps their textures. Use it only while Blender draws."""

    def __init__(self) -> None:
        self._result: Result | None = None
        self._colours: Any = None
        self._depth: tuple[NDArray[np.float32], Any] | None = None

    def draw(self, result: Result, projection: Any | None) -> None:
        """Draw a result's colours, and its depth too if the view's `projection` is given."""
        if result is not self._result:
            self._result, self._colours = result, _texture(result.pixels, "RGBA32F")
        quad = _quad(result)
        gpu.matrix.load_identity()  # Blender restores both
        gpu.matrix.load_projection_matrix(Matrix.Identity(4))
        gpu.state.blend_set("NONE")
        self._cover(gpu.shader.from_builtin("IMAGE"), quad, self._colours)
        if projection is None or result.depth is None:
            self._depth = None
            return
        if not self._depth or self._depth[0] is not result.depth:
            self._depth = (result.depth, _texture(result.depth, "R32F"))
        if shader := self._depth_shader:
            shader.bind()
            shader.uniform_float("lens", (*projection[2][2:], *projection[3][2:]))
            gpu.state.blend_set("ALPHA_PREMULT")  # its colour is clear
            gpu.state.depth_test_set("ALWAYS")
            gpu.state.depth_mask_set(True)
            self._cover(shader, quad, self._depth[1])
            gpu.state.depth_mask_set(False)
            gpu.state.depth_test_set("NONE")
            gpu.state.blend_set("NONE")

    @staticmethod
    def _cover(shader: Any, quad: dict[str, Any], texture: Any) -> None:
        shader.bind()
        shader.uniform_sampler("image", texture)
        batch_for_shader(shader, "TRI_STRIP", quad).draw(shader)

    @cached_property
    def _depth_shader(self) -> Any:
        """The shader that writes depth, or None if the graphics driver refuses it.

        Without it, the overlays use Blender's depth.
        """
        between = gpu.types.GPUStageInterfaceInfo("gridray_depth")
        between.smooth("VEC2", "place")
        info = gpu.types.GPUShaderCreateInfo()
        info.push_constant("VEC4", "lens")
        info.sampler(0, "FLOAT_2D", "image")
        info.vertex_in(0, "VEC2", "pos")
        info.vertex_in(1, "VEC2", "texCoord")
        info.vertex_out(between)
        info.fragment_out(0, "VEC4", "colour")
        if hasattr(info, "depth_write"):
            info.depth_write("ANY")
        info.vertex_source(_PLACE)
        info.fragment_source(_DEPTH)
        try:
            return gpu.shader.create_from_info(info)
        except Exception:
            traceback.print_exc()
            return None
