"""The self-test behind `gridray doctor` and `blender --command gridray_doctor`."""
