"""Whole commands: the start-up, a study on one process and on two, and the papers' studies."""

import os
import subprocess
import sys
import tempfile
import time

from tests.benchmarks import release
from tests.benchmarks.timing import cpu, race, show

STUDY = "-m edframe compare --system valve40 --method pso --method de --trials 60 --seed 1 --jobs"
PAPERS = "-m edframe reproduce --trials 10 --jobs 1"


def run():
    with tempfile.TemporaryDirectory() as folder:
        # Without its bytecode, Python would be timed as a compiler.
        cached = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": folder}

        def command(*words, python=sys.executable, environment=cached):
            def call(seed):
                with tempfile.TemporaryDirectory() as empty:
                    line = [python, *words]
                    subprocess.run(
                        line, cwd=empty, env=environment, check=True, capture_output=True
                    )

            return call

        pairs = {
            "run valve3, over importing numpy, typer and rich": (
                command("-m", "edframe", "run", "valve3"),
                command("-c", "import numpy, typer, rich"),
                21,
                time.perf_counter,
            ),
            "120 trials with --jobs 1, over --jobs 2": (
                command(*STUDY.split(), "1"),
                command(*STUDY.split(), "2"),
                3,
                time.perf_counter,
            ),
            "reproduce --trials 10 in the release, over now": (
                command(*PAPERS.split(), python=release.python(), environment=release.ENVIRONMENT),
                command(*PAPERS.split()),
                1,
                cpu,
            ),
        }
        rows = []
        for name, (first, second, rounds, clock) in pairs.items():
            both = race({"first": first, "second": second}, rounds, clock)
            (above, _), (below, _) = both.values()
            rows.append((name, f"{above:.3g}", f"{below:.3g}", f"{above / below:.2f}"))
        whole = race({"": command("-m", "edframe", "reproduce")}, 1, time.perf_counter)[""][0]
        rows.append(("reproduce, on every core", f"{whole:.3g}", "", ""))
    show("Commands", ("Comparison", "First, s", "Second, s", "Ratio"), rows)
