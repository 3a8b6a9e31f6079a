"""Implicit models as parts and steps, which are the same for every device."""

from .limits import bounds_of, check_implicit

__all__ = ["bounds_of", "check_implicit"]
