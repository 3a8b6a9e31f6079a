"""Compares every pass of a recipe's scene with Cycles', allowing for the noise of both."""

import bpy
import numpy as np

from ..oracle import layers
from .looks import FILLINGS
from .recipes import build, simpler
from .things import HAIRY

_BLOCK, _SAMPLES = 8, 32
_UNFILTERED = ("Depth", "Position", "Index")
_SIGMAS, _SHARE, _LEAST = 5, 0.04, 0.015  # what a block's mean may be off by, in sum
_MOST_STRAYS = 0.015  # of the pixels of an unfiltered pass, which flip at edges
_COLOUR_OF = {"Dir": "Col", "Ind": "Col", "Direct": "Color", "Indirect": "Color"}
_ON_PURPOSE = [
    ({"mist", "faint", *FILLINGS}, ["Normal", "UV", "Vector"]),
    ({"fibre"}, ["Normal", "GlossCol", "Glossy Color"]),
    ({"points", *HAIRY}, ["Vector"]),
]


def _passes(engine, seed, folder):
    """Light passes are multiplied by their colours, since they mean nothing where that is 0."""
    bpy.context.scene.cycles.seed = seed
    found = {n.partition(".")[2]: v for n, v in layers(engine, folder, _SAMPLES, diffuse=2).items()}
    for name in found:
        for ending, colour in _COLOUR_OF.items():
            if name.endswith(ending):
                found[name] = found[name] * found[name.removesuffix(ending) + colour]
    return found


def _means(pixels):
    height, width, channels = pixels.shape
    return pixels.reshape(height // _BLOCK, _BLOCK, width // _BLOCK, _BLOCK, channels).mean((1, 3))


def _strays(first, second):
    return (~np.isclose(first, second, 1e-2, 0.03)).any(axis=2).mean()


def _excess(name, theirs, ours):
    """How far two renders of each are apart, over what is allowed."""
    if any(word in name for word in _UNFILTERED):
        apart, noise = (_strays(*pair) for pair in ((ours[0], theirs[0]), theirs))
        return apart / (_MOST_STRAYS + 1.5 * noise)
    variance = sum(_means((a - b) ** 2) for a, b in (theirs, ours)) / (4 * _BLOCK**2)
    expected, seen = (_means(a + b) / 2 for a, b in (theirs, ours))
    level = _means(abs(theirs[0]))
    return (abs(seen - expected) / (_SIGMAS * np.sqrt(variance) + _SHARE * level + _LEAST)).max()


def _different_on_purpose(recipe):
    """The passes that `docs/support.md` lists as such."""
    choices = set(recipe.values())
    return {name for causes, names in _ON_PURPOSE if causes & choices for name in names}


def differences(recipe, folder):
    """The passes that differ, each with its excess."""
    build(recipe)
    theirs, ours = ([_passes(e, seed, folder) for seed in (1, 2)] for e in ("CYCLES", "PHYSICAL"))
    excesses = {
        name: _excess(name, *([each[name] for each in pair] for pair in (theirs, ours)))
        if name in ours[0]
        else np.inf
        for name in theirs[0].keys() - _different_on_purpose(recipe)
    }
    return {name: round(float(excess), 1) for name, excess in excesses.items() if not excess <= 1}


def shrunk(recipe, folder):
    """The recipe with no choice left that the difference does not need."""
    done = 0
    while smaller := list(simpler(recipe))[done:]:
        if differences(smaller[0], folder):
            recipe = smaller[0]
        else:
            done += 1
    return recipe
