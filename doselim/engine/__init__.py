"""The numba kernels and their plain Python wrappers."""
