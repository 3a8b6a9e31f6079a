"""What the tracer asks of a device."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..layout import constant, kernel_arguments, record
from .buffer import Buffer
from .stages import Stage, Waves

MOST_ITEMS = 2**31 - 1  # kernels index with 32 bits


class Device(ABC):
    """Buffers, launches, scan and sort. Work takes effect in the order of the calls."""

    kind: str  # "CPU" or "CUDA"
    name: str
    bundle: int  # paths per entry of a queue
    workers: int  # waves of paths that it traces side by side
    most_paths: int  # the most paths that are worth having in one wave
    most_side_rays: int  # the most extra rays that one path may have in flight
    traces_packets: bool
    # Called often while the device waits for its kernels to be compiled. It may raise.
    checkpoint: Callable[[], None] = staticmethod(lambda: None)

    @property
    def is_compiling(self) -> bool:
        return False

    @abstractmethod
    def empty(self, count: int, dtype: DTypeLike) -> Buffer:
        """Allocate a buffer with arbitrary contents, or raise MemoryError."""

    @abstractmethod
    def upload(self, array: NDArray[Any]) -> Buffer:
        """Return a read-only buffer of the array. It may share the array, which must not change."""

    def upload_image(self, texels: NDArray[Any]) -> Buffer:
        """Like `upload`, for what rays read so seldom that slower memory will do."""
        return self.upload(texels)

    @abstractmethod
    def download(self, buffer: Buffer) -> NDArray[Any]:
        """The buffer's contents, as an array that is the caller's own."""

    def peek(self, buffer: Buffer) -> NDArray[Any]:
        """Like `download`, but it may be a view, which is valid only until the buffer changes."""
        return self.download(buffer)

    @abstractmethod
    def write(self, buffer: Buffer, array: NDArray[Any]) -> None:
        """Replace a buffer's contents."""

    @abstractmethod
    def clear(self, buffer: Buffer) -> None:
        """Set all bytes to 0."""

    @abstractmethod
    def run(self, kernel: str, count: int, arguments: NDArray[Any]) -> None:
        """Run a kernel on `count` items, with its argument struct."""

    @abstractmethod
    def exclusive_scan(self, counts: Buffer) -> int:
        """Replace int32 counts by their offsets in place, and the last element by their sum.

        Returns the sum. If that is above MOST_ITEMS, the buffer's contents are of no use.
        """

    @abstractmethod
    def group_by_key(self, keys: Buffer, values: Buffer, key_count: int) -> tuple[Buffer, Buffer]:
        """Sort 8-byte values by their int32 keys, stably, dropping those whose key is -1.

        Returns the offset of each key's values with the total last, and the sorted values followed
        by ENTRY_SLACK spare elements.
        """

    @abstractmethod
    def finish(self) -> None:
        """Wait for all work."""

    @abstractmethod
    def trim(self) -> None:
        """Give back memory that has been kept for reuse and is not being reused."""

    @abstractmethod
    def release(self) -> None:
        """Give back all memory that no buffer uses."""

    @abstractmethod
    def trace(
        self,
        stages: Sequence[Stage],
        waves: Waves,
        batch: NDArray[Any],
        checkpoint: Callable[[], None],
    ) -> int:
        """Take the batch's tiles through the stages, in order and for a short while.

        Returns the first tile that is left."""

    @abstractmethod
    def first_pace(self, effort: float) -> Any:
        """The `pace` of new waves, whose rays may take so many times as long as usual."""

    def in_tracing_order(self, tiles: NDArray[np.int32]) -> NDArray[np.int32]:
        return tiles

    def prepare(self, stages: Sequence[Stage]) -> None:  # noqa: B027
        """Compile the stages' kernels side by side, on a device that compiles them."""

    def specialise(self, tapes: str, registers: int) -> None:  # noqa: B027
        """Give the source of the scene's implicit models to a device that compiles them.

        Until that is done they are interpreted, in so many `registers`.
        """

    def launch(self, kernel: str, count: int, /, **arguments: Any) -> None:
        self.run(kernel, count, record(kernel_arguments()[kernel], **arguments))

    def zeros(self, count: int, dtype: DTypeLike) -> Buffer:
        made = self.empty(count, dtype)
        self.clear(made)
        return made

    def copy_of(self, array: NDArray[Any]) -> Buffer:
        """Like `upload`, but a copy that is aligned for any struct and may be written to."""
        made = self.empty(array.size, array.dtype)
        self.write(made, array)
        return made

    def read_int(self, buffer: Buffer, index: int = 0) -> int:
        return int(self.download(buffer.part(index, 1))[0])

    def _room_for_groups(self, values: Buffer, key_count: int) -> tuple[Buffer, Buffer]:
        grouped = self.empty(values.count + constant("ENTRY_SLACK"), values.dtype)
        return self.empty(key_count + 1, np.int32), grouped


def bytes_of(array: NDArray[Any]) -> NDArray[np.uint8]:
    return np.ascontiguousarray(array).reshape(-1).view(np.uint8)
