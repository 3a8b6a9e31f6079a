"""Denoisers. `base.py` has their interface."""
