"""Every feature on one device, beside another: how far the pictures differ, and how long they take."""

import time
from collections.abc import Callable

import numpy as np

from ..device import Device
from ..errors import DeviceError
from ..scene import Scene, Settings
from ..tracer import Picture
from .trials import TRIALS, render_trial

Say = Callable[[str], None]

SIZE = (320, 240)
# A GPU may round a last bit otherwise, and now and then that sends a ray another way.
_NOTICEABLE, MOST_DIFFERING = 1e-3, 1e-3


def _timed(device: Device, scene: Scene, settings: Settings) -> tuple[Picture, float]:
    began = time.perf_counter()
    return render_trial(device, scene, settings), time.perf_counter() - began


def differences(picture: Picture, expected: Picture) -> tuple[float, float]:
    """The largest in any pass, and the share of the pixels that differ noticeably in any."""
    gaps = []
    for name, values in expected.passes.items():
        gap = abs(picture.passes[name].astype(float) - values) / np.maximum(abs(values), 1)
        gaps.append(np.nan_to_num(gap, nan=np.inf).max(axis=2))
    worst = np.max(gaps, axis=0)
    return float(worst.max()), float((worst > _NOTICEABLE).mean())


def compare_features(device: Device, reference: Device, say: Say) -> bool:
    """The first time includes any compiling, and the second all else of a frame."""
    say(f"{device.name} beside {reference.name}, at {SIZE[0]} x {SIZE[1]}:")
    say(
        f"  {'feature':24}{'largest gap':>12}{'differ':>9}{'first s':>9}{'again s':>9}{'other s':>9}"
    )
    all_right = True
    for name, make in TRIALS.items():
        scene, settings = make(SIZE)
        expected, other_s = _timed(reference, scene, settings)
        try:
            (first, first_s), (again, again_s) = (_timed(device, scene, settings) for _ in range(2))
        except (DeviceError, MemoryError) as error:
            say(f"  {name:24}FAILED: {error}")
            all_right = False
            continue
        largest, share = max(differences(each, expected) for each in (first, again))
        times = "".join(f"{seconds:9.2f}" for seconds in (first_s, again_s, other_s))
        say(
            f"  {name:24}{largest:12.2g}{share:9.2%}{times}{'  TOO MANY' * (share > MOST_DIFFERING)}"
        )
        all_right &= share <= MOST_DIFFERING
    return all_right
