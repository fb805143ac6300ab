"""Make any schedule feasible, find a first one, or prove that there is none."""
