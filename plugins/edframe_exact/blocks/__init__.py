"""Outputs that any rows tie together: convex hulls, branching and mixed-integer programs."""
