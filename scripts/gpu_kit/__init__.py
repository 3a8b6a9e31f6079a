"""The checks and benchmarks for a machine with a GPU, as a folder that needs only NumPy and CuPy."""
