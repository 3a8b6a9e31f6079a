"""Frames that share their light. `window.py` has the whole of it."""
