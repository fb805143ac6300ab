"""Tables of loss coefficients."""
