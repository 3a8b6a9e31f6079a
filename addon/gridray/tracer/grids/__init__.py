"""Uniform grids: how fine they are, how they are built, and what lets rays leap through them."""
