"""Lists the versions and the devices, and checks a known picture on each device."""

import platform
import shutil
import time
from importlib import metadata

import numpy as np
from numpy.typing import NDArray

from ..device import CpuDevice, CudaDevice, Device
from ..device.cpu import instruction_sets
from ..errors import DeviceError
from ..scene import Camera, Instances, Light, Mesh, Scene, Settings
from ..scene.shading.closures import Closure
from ..scene.shading.material import Material
from ..scene.shading.principled import principled
from ..scene.shapes import sheet, sphere
from ..tracer import Renderer
from ..version import __version__
from .comparison import Say, compare_features

_SIZE = (640, 360)


def _scene() -> Scene:
    """Matte, mirror and glass balls over a white floor, under a sun of strength pi from straight above."""
    groups = [
        Instances.placed(sheet(np.zeros((2, 2)), 100), Material((Closure("DIFFUSE", (1, 1, 1)),)))
    ]
    looks = (
        principled((0.8, 0.2, 0.1)),
        principled(metallic=1, roughness=0),
        principled(transmission=1, roughness=0),
    )
    ball = sphere(5)
    for x, material in zip((-2.2, 0, 2.2), looks, strict=True):
        matrix = np.eye(4)
        matrix[:3, 3] = (x, 0, 1.5)
        groups.append(Instances.placed(ball, material, matrix))
    camera = Camera.looking_at((0, -10, 8), (0, 0, 0), _SIZE)
    return Scene(camera, groups, [Light("SUN", np.eye(4), (np.pi,) * 3)])


def _try(
    device: Device, scene: Scene, reference: NDArray[np.float32] | None, say: Say
) -> tuple[NDArray[np.float32], bool]:
    renderer = Renderer(device)
    renderer.render(scene, Settings.raw())
    # New mesh objects, so that the timed frame builds its grids as an animation's would.
    fresh = [Instances(Mesh(**vars(g.mesh)), g.matrices, g.materials) for g in scene.instances]
    began = time.perf_counter()
    pixels = renderer.render(Scene(scene.camera, fresh, scene.lights), Settings.raw()).pixels
    seconds = time.perf_counter() - began

    # The sunlit floor is exactly 1, and the floor right under the middle ball is black.
    lit, shadowed = pixels[0, 0, :3], pixels[_SIZE[1] // 2 - 10, _SIZE[0] // 2, :3]
    is_right = bool(np.allclose(lit, 1, atol=1e-4) and not shadowed.any())
    verdict = "light and shadow are right" if is_right else "WRONG LIGHT OR SHADOW"
    if reference is not None:
        differing = float((abs(pixels - reference).max(axis=2) > 1e-3).mean())
        is_right &= differing < 1e-4
        verdict += f", {differing:.3%} of pixels differ from the first" + " (TOO MANY)" * (
            differing >= 1e-4
        )
    say(f"  {device.name}: {seconds * 1000:.0f} ms a frame, {verdict}")
    return pixels, is_right


def _is_of(package: str | None, family: str) -> bool:
    """CuPy and NVRTC have a wheel for each version of CUDA, such as cupy-cuda13x."""
    return f"{package}-".replace("_", "-").startswith(f"{family}-")


def _say_versions(say: Say) -> None:
    say(f"Gridray {__version__}, Python {platform.python_version()}, {platform.platform()}")
    installed = {each.name: each.version for each in metadata.distributions()}
    for start in ("numpy", "bpy", "cupy", "nvidia-cuda-nvrtc", "distributed"):
        found = [f"{name} {version}" for name, version in installed.items() if _is_of(name, start)]
        say(f"  {', '.join(found) or f'{start} is not installed'}")
    say(f"  Blender is {'on' if shutil.which('blender') else 'not on'} the PATH")


def examine(say: Say, tries_features: bool) -> bool:
    """Say what is found, line by line, and return whether every device is right."""
    _say_versions(say)
    devices: list[Device] = [CpuDevice(instruction_set=name) for name in instruction_sets()]
    chosen = devices[0]
    try:
        devices.append(chosen := CudaDevice())
        say(f"AUTO chooses {chosen.name}: {chosen.describe()}.")
    except DeviceError as error:
        say(f"AUTO chooses {chosen.name}, since CUDA is not available. {error}")

    say(f"Self-test at {_SIZE[0]} x {_SIZE[1]}:")
    scene, reference, all_right = _scene(), None, True
    for device in devices:
        try:
            pixels, is_right = _try(device, scene, reference, say)
            reference = pixels if reference is None else reference
        except (DeviceError, MemoryError) as error:
            say(f"  {device.name}: {error}")
            is_right = False
        all_right &= is_right
    if tries_features:
        all_right &= compare_features(
            chosen, CpuDevice(instruction_set=instruction_sets()[-1]), say
        )
    say("All is well." if all_right else "The self-test FAILED. Please report this output.")
    return all_right
