"""Gridray's version, which the wheel and the extension's manifest take from here."""

__version__ = "0.4.0"
