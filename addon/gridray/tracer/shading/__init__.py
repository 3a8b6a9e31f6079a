"""Materials on the device, and all else that the shading kernels read of a scene."""
