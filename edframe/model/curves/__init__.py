"""The units' curves and allowed outputs as arrays, and cut into convex and concave pieces."""
