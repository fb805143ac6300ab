"""One file for each kind of constraint. See `edframe.testing.kind`."""
