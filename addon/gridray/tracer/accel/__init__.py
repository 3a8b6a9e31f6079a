"""The acceleration structure over all instances of a frame."""
