"""Which rays see a thing."""

from enum import IntFlag


class Ray(IntFlag):
    """The values are those of `kernels/trace/accel.h`."""

    CAMERA = 1
    DIFFUSE = 2
    GLOSSY = 4
    TRANSMISSION = 8
    SHADOW = 16
    VOLUME = 2048  # scattered in one
    ALL = 31 | VOLUME
    HOLDOUT = 64  # no kind of ray: the camera sees a hole in the film instead
    CAUGHT = 32768  # that hole is for a shadow catcher, which the passes still show
