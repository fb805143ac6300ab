"""The cost and the repair as plain loops, which numba compiles for searches."""
