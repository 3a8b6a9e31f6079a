"""The errors that Gridray raises on purpose."""


class GridrayError(Exception):
    """A fault that the user can mend. Its text names the thing, the cause and the cure."""


class DeviceError(GridrayError):
    """A device is missing or has failed."""


class GpuMemoryError(MemoryError):
    """The GPU is full, whatever memory the host has."""
