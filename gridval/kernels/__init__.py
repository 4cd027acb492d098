"""numba kernels: arrays in, arrays out. Stacks are indexed (scene, row, column)."""
