"""Implicit models, and the ways to build one."""
