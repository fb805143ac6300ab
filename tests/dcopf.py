"""PYPOWER's DC optimal power flow, as a second opinion on networks."""

import warnings

import attrs
import numpy as np
from pypower.api import ppoption, rundcopf


@attrs.frozen
class Answer:
    """$/h, with the $/MWh at each bus and the MW on each branch that is in service."""

    solved: bool
    cost: float
    prices: np.ndarray
    flows: np.ndarray


def solve_with_pypower(case):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = rundcopf(case, ppoption(VERBOSE=0, OUT_ALL=0))
    bus, branch = found["bus"][found["bus"][:, 1] != 4], found["branch"]
    used = (branch[:, 10] != 0) & np.isin(branch[:, :2], bus[:, 0]).all(axis=1)
    return Answer(bool(found["success"]), float(found["f"]), bus[:, 13], branch[used, 13])
