"""Linear rows over a schedule, and the solvers that take them."""
