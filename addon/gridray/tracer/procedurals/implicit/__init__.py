"""Implicit models on the device: split into parts, compiled, and pruned cell by cell."""

from .models import Models

__all__ = ["Models"]
