"""Each period on its own: Lagrangian branch and bound on the price of its balance."""
