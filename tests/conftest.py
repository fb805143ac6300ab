"""Settings for every test. HYPOTHESIS_PROFILE=thorough tries twenty times the examples."""

import os
import subprocess
import sys
import tempfile

from hypothesis import HealthCheck, settings

# This must precede the import of NumPy. The arrays are small, so threads only get in the way.
for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

quick = settings(
    max_examples=50,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.register_profile("quick", quick)
settings.register_profile("thorough", quick, max_examples=1000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))

SEARCHES = """
import edframe
edframe.solve("valve3", optimizer="pso", handler="snap", evaluations=10_000, bound=False)
for system, commit in (("valve3", False), ("commit10", True)):
    edframe.solve(system, optimizer="de", reserve=10, commit=commit, evaluations=100, bound=False)
"""


def pytest_sessionstart(session):
    """Before the whole suite, compile the loops, so that no test waits for that or is told of it.

    A subprocess in another folder may import an installed copy, which has a cache of its own.
    """
    config = session.config
    if hasattr(config, "workerinput") or config.args_source != config.ArgsSource.TESTPATHS:
        return
    with tempfile.TemporaryDirectory() as elsewhere:
        command = [sys.executable, "-c", SEARCHES]
        for process in [subprocess.Popen(command, cwd=at) for at in (config.rootpath, elsewhere)]:
            process.wait()
