"""Follows links through groups, reroutes and muted nodes, and converts between socket types."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import bpy

from ....scene.algebra import Vec, less, trunc
from ....scene.expression import Value
from ....scene.shading.material import emissive
from ....scene.shading.principled import principled
from ....scene.shading.probe import Probe
from ..images.pixels import Images, Picture
from ..working_space import WorkingSpace
from .arguments import Arguments, Fetch, Read
from .place import Place

Outputs = dict[str, Any]  # by socket name, or "*" for all: a Value, a Vec, or a tuple of closures
Handler = Callable[["Node"], Outputs]

_DEEPEST = 24  # nodes that wait on Python's stack for their inputs
_HANDLERS: dict[str, Handler] = {}


def node(*types: str) -> Callable[[Handler], Handler]:
    """Marks the function that gives the outputs of these node types, by name."""

    def enter(handler: Handler) -> Handler:
        _HANDLERS.update(dict.fromkeys(types, handler))
        return handler

    return enter


@dataclass
class Context:
    """What all of an export's materials share."""

    images: Images
    depsgraph: bpy.types.Depsgraph
    space: WorkingSpace
    warn: Callable[[str, str], None]  # takes what has the fault, and the rest of the sentence
    reads_the_scene: bool = False  # whose changes Blender does not report as the material's


@dataclass
class Owner:
    context: Context
    label: str
    index: int
    moves_vertices: bool = False  # by true displacement
    arguments: Arguments = field(default_factory=Arguments)
    depth: int = 0  # of the nodes that are being evaluated
    sockets: dict[Any, dict[str | int, Any]] = field(default_factory=dict)
    probes: list[Probe] = field(default_factory=list)
    known: dict[Any, dict[str, Any]] = field(default_factory=dict)
    links: dict[bpy.types.NodeTree, dict[Any, Any]] = field(default_factory=dict)

    def source(self, socket: bpy.types.NodeSocket) -> Any:
        """Return the output linked to an input, if any. `socket.links` searches the whole tree."""
        tree = socket.id_data
        if tree not in self.links:
            live = [link for link in tree.links if link.is_valid and not link.is_muted]
            self.links[tree] = {
                link.to_socket: link.from_socket for link in live if link.from_socket.enabled
            }
        return self.links[tree].get(socket)

    def default(self, socket: bpy.types.NodeSocket) -> Any:
        value: Any = getattr(socket, "default_value", 0.0)
        if socket.type in ("RGBA", "VECTOR"):
            return Vec([*map(self.arguments.number, value), 0.0])
        if isinstance(value, float) and socket.type != "SHADER":
            return self.arguments.number(value)
        return () if socket.type == "SHADER" else float(value) if isinstance(value, int) else 0.0


class _TooDeepError(Exception):
    """Its argument is a node that must be evaluated first."""


def _convert(value: Any, source: str, wanted: str, space: WorkingSpace) -> Any:
    if source == "SHADER" or wanted == "SHADER":
        if source == wanted:
            return value
        return (
            emissive(value).closures
            if wanted == "SHADER"
            else _convert(0.0, "VALUE", wanted, space)
        )
    if wanted in ("RGBA", "VECTOR"):
        return Vec(value)
    if isinstance(value, Vec):
        value = value.dot(space.luminance if source == "RGBA" else [1 / 3] * 3)
    return trunc(value) if wanted == "INT" else less(0, value) if wanted == "BOOLEAN" else value


@dataclass(frozen=True)
class Node:
    """A node within its groups, evaluated at one place."""

    data: Any
    groups: tuple[Any, ...]  # the group nodes around it, outermost first
    place: Place
    owner: Owner

    @property
    def space(self) -> WorkingSpace:
        return self.owner.context.space

    def socket(self, key: str | int) -> Any:
        """Return an input, or None if this version of Blender or the node's mode lacks it."""
        if (sockets := self.owner.sockets.get(self.data)) is None:
            sockets = self.owner.sockets[self.data] = {}
            for number, socket in enumerate(each for each in self.data.inputs if each.enabled):
                for name in (number, socket.name, socket.identifier):
                    sockets.setdefault(name, socket)
        return sockets.get(key)

    def get(self, key: str | int, default: Any = 0.0) -> Any:
        socket = self.socket(key)
        return self._input(socket) if socket else default

    def value(self, key: str | int, default: float = 0.0) -> Value:
        value: Value = self.get(key, default)
        return value

    def pinned(self, key: str | int) -> Value:
        """Like `value`, for an input that takes far fewer operations if it is a constant."""
        return self.owner.arguments.pin(self.value(key))

    def picture(self, fetch: Fetch) -> Picture | None:
        """Return what `fetch` makes of this node."""
        path = tuple(each.name for each in (*self.groups, self.data))
        read = Read(path, fetch, fetch(self.data, self.owner.context, self.warn))
        return self.owner.arguments.picture(read)

    def vector(self, key: str | int) -> Vec:
        return Vec(self.get(key))

    def linked(self, key: str) -> Vec | None:
        """Return an input's vector if a link feeds it, or else None."""
        socket = self.socket(key)
        return self.vector(key) if socket and self._feed(socket)[1].is_output else None

    def is_used(self, output: str) -> bool:
        return bool(self.data.outputs[output].is_linked)

    def moved(self, place: Place) -> "Node":
        return Node(self.data, self.groups, place, self.owner)

    def warn(self, what: str) -> None:
        self.owner.context.warn(f'{self.owner.label}: node "{self.data.name}"', what)

    def _feed(self, socket: Any, types: list[str] | None = None) -> tuple["Node", Any]:
        """Return the node and the output that feed an input, or else the input whose value is used.

        The types of the sockets on the way are appended to `types`.
        """
        groups = self.groups
        while True:
            if types is not None:
                types.append(socket.type)
            source = self.owner.source(socket)
            found = source and source.node
            onward = None
            if not source:
                return self, socket
            if found.mute:
                onward = next(
                    (link.from_socket for link in found.internal_links if link.to_socket == source),
                    None,
                )
                if not (onward and self.owner.source(onward)):
                    return self, socket
            elif found.type == "REROUTE":
                onward = found.inputs[0]
            elif found.type == "GROUP_INPUT" and groups:
                onward, groups = _twin(source, groups[-1].inputs), groups[:-1]
            elif found.type == "GROUP" and found.node_tree:
                ends = [
                    n
                    for n in found.node_tree.nodes
                    if n.type == "GROUP_OUTPUT" and n.is_active_output
                ]
                onward, groups = ends and _twin(source, ends[0].inputs), (*groups, found)
            if not onward:
                return Node(found, groups, self.place, self.owner), source
            socket = onward

    def _input(self, socket: Any) -> Any:
        types: list[str] = []
        feeder, source = self._feed(socket, types)
        value, kind = (
            feeder._output(source) if source.is_output else self.owner.default(source),
            source.type,
        )
        for wanted in reversed(types):
            value, kind = _convert(value, kind, wanted, self.space), wanted
        return value

    def _evaluate(self) -> Outputs:
        """A long chain of nodes is evaluated in pieces, from its far end."""
        owner, key = self.owner, (self.data, self.groups, self.place)
        if key not in owner.known:
            if owner.depth == _DEEPEST:
                raise _TooDeepError(self)
            waiting = [self]
            while waiting:
                try:
                    waiting[-1]._run()
                    waiting.pop()
                except _TooDeepError as error:
                    if owner.depth:
                        raise
                    waiting.append(error.args[0])
        return owner.known[key]

    def _run(self) -> None:
        owner, handler = self.owner, _HANDLERS.get(self.data.type)
        owner.depth += 1
        try:
            owner.known[self.data, self.groups, self.place] = handler(self) if handler else {}
        finally:
            owner.depth -= 1

    def _output(self, socket: Any) -> Any:
        outputs = self._evaluate()
        for name in (socket.identifier, socket.name, "*"):
            if name in outputs:
                return outputs[name]
        what = (
            f'has no support for its output "{socket.name}"'
            if outputs
            else f"({self.data.bl_label}) is not supported"
        )
        if self.data.type == "GROUP":
            what = "has a node group that is missing or has no output"
        value, instead = self._nearest_look(socket)
        self.warn(f"{what}. {instead}.")
        return value

    def _nearest_look(self, socket: Any) -> tuple[Any, str]:
        """Return a substitute for an unsupported output, and a sentence that describes it."""
        inputs = [each for each in self.data.inputs if each.enabled]
        colour = next((self._input(each) for each in inputs if each.type == "RGBA"), None)
        if socket.type == "SHADER":
            return principled(colour or Vec(0.8), specular=0).closures, "It is matte"
        if socket.name in ("Normal", "Tangent"):
            return self.linked("Normal") or self.place.normal, "It leaves the normal as it is"
        like = next(
            (each for each in inputs if each.type == socket.type and self.owner.source(each)), None
        )
        if like:
            return self._input(like), "It passes its input on"
        if socket.type == "RGBA":
            return colour or Vec(0.5), "It gives a plain colour"
        if socket.type == "VECTOR":
            return self.place.generated, "It gives the generated coordinates"
        return 1.0 if socket.name == "AO" else 0.5, "It gives 0.5"


def _twin(socket: Any, sockets: Any) -> Any:
    return next((each for each in sockets if each.identifier == socket.identifier), None)
