"""The outputs of the units, from a table or from a result."""
