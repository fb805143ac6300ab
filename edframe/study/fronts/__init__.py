"""Fronts of cost against emission: tracing them, bounding them and comparing them."""
