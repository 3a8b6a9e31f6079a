"""The templates of one export, and of the one before.

What a material becomes depends on that material alone, and not on which others came first.
"""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import bpy

from ....scene import Material
from ..nodes import Context, export_material
from ..nodes.arguments import Arguments
from .fingerprints import Fingerprint, Fingerprints
from .template import Copy, Template

# A material with one of these seldom suits a template, and would only be exported twice.
_UNSUITED = frozenset(
    f"ShaderNode{name}"
    for name in (
        "BsdfTransparent", "Emission", "AmbientOcclusion", "Bevel", "SubsurfaceScattering",
        "VolumePrincipled", "VolumeScatter", "VolumeAbsorption",
    )
)  # fmt: skip
_MOST_TRIED = 8  # of those with one key, the latest first


class Templates:
    def __init__(self, last: "Templates | None") -> None:
        self._fingerprints = Fingerprints()
        self._old = last._used if last else {}
        self._used: dict[object, list[Any]] = defaultdict(list)

    def finish(self) -> None:
        """Let go of what this export did not use, and of Blender's data."""
        self._old, self._fingerprints = {}, Fingerprints()

    def material(self, block: bpy.types.Material | None, context: Context) -> Material:
        if not (block and (fingerprint := self._fingerprints.of(block))):
            return export_material(block, context)
        made = None
        if not fingerprint.node_types & _UNSUITED:
            made = self._from_template(block, fingerprint, context)
        made = made or self._from_copy(block, fingerprint, context)
        return made.alike(name=block.name, index=block.pass_index)

    def _known(self, key: object) -> list[Any]:
        return [*self._used[key][: -_MOST_TRIED - 1 : -1], *self._old.get(key, [])[-_MOST_TRIED:]]

    def _use(self, key: object, each: Template | Copy) -> None:
        if not any(each is other for other in self._used[key][-_MOST_TRIED:]):
            self._used[key].append(each)

    def _from_template(
        self, block: bpy.types.Material, fingerprint: Fingerprint, context: Context
    ) -> Material | None:
        key, numbers = fingerprint.structure, fingerprint.numbers
        template: Template
        for template in self._known(key):
            if made := template.fill(block, numbers, context):
                break
        else:
            general, arguments, faults = _tried(block, context, Arguments(numbers))
            if faults or context.reads_the_scene:
                return None
            template = Template(general, arguments, numbers)
            made = template.fill(block, numbers, context)
        self._use(key, template)
        return made if template.is_usable else None

    def _from_copy(
        self, block: bpy.types.Material, fingerprint: Fingerprint, context: Context
    ) -> Material:
        key = (fingerprint.structure, *fingerprint.numbers)
        copy: Copy | None = next((e for e in self._known(key) if e.fits(block, context)), None)
        if not copy:
            made, arguments, faults = _tried(block, context, Arguments())
            for fault in faults:
                context.warn(*fault)
            if faults or context.reads_the_scene:
                return made
            copy = Copy(made, list(arguments.reads.values()))
        self._use(key, copy)
        return copy.material


def _tried(
    block: bpy.types.Material, context: Context, arguments: Arguments
) -> tuple[Material, Arguments, list[tuple[str, str]]]:
    """Export a material, and return its warnings in place of giving them."""
    faults: list[tuple[str, str]] = []
    quiet = replace(context, warn=lambda *fault: faults.append(fault))
    made = export_material(block, quiet, arguments)
    context.reads_the_scene = quiet.reads_the_scene
    return made, arguments, faults
