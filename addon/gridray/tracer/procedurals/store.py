"""The height fields and implicit models of a frame, and what is kept of them for the next."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from ...device import Device
from ...scene import Camera, HeightField, Implicit, Instances, Settings
from .implicit import Models
from .procedural import Procedural
from .terrain import TerrainStore
from .viewpoint import Viewpoint


class Procedurals:
    def __init__(self, device: Device) -> None:
        self._device = device
        self._stores: list[TerrainStore] = []
        self._models = Models(device)

    def update(
        self,
        groups: Sequence[Instances],
        camera: Camera | None,
        settings: Settings,
        checkpoint: Callable[[], None],
    ) -> dict[HeightField | Implicit, Procedural]:
        """Return each terrain and model on the device. Without a camera, all are at their finest."""
        users: dict[HeightField | Implicit, list[Instances]] = defaultdict(list)
        for group in groups:
            if isinstance(group.mesh, HeightField | Implicit):
                users[group.mesh].append(group)
        terrains = [shape for shape in users if isinstance(shape, HeightField)]
        # Stores of terrains that are gone are freed first, since their memory is needed.
        spare = self._stores = [
            s for s in self._stores if any(s.heights is t.heights for t in terrains)
        ]
        spare = list(spare)
        self._models.prepare([shape for shape in users if isinstance(shape, Implicit)])
        procedurals: dict[HeightField | Implicit, Procedural] = {}
        for shape, shape_groups in users.items():
            checkpoint()
            viewpoint = Viewpoint.of(camera, shape_groups) if camera else None
            if isinstance(shape, Implicit):
                procedurals[shape] = self._models.procedural(shape, viewpoint)
                continue
            store = next((each for each in spare if each.heights is shape.heights), None)
            if store:
                spare.remove(store)
            else:
                self._stores.append(store := TerrainStore(self._device, shape))
            procedurals[shape] = store.update(
                shape, viewpoint, settings.traversal == "DDA", checkpoint
            )
        self._stores = [store for store in self._stores if store not in spare]
        return procedurals
