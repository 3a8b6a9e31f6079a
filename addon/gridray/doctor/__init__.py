"""The self-test behind `gridray doctor`."""
