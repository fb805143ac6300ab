"""The time of one evaluation under `repair`, against pygmo and against the first release."""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import edframe
from tests.benchmarks import release, swarms
from tests.benchmarks.timing import race, show

ROUNDS = 5
JOBS = {  # The evaluations in one round.
    ("valve40", "pso"): 100_000,
    ("zones15", "pso"): 50_000,
    ("dynamic5", "pso"): 20_000,
    ("dynamic10", "pso"): 10_000,
    ("dynamic5-loss", "pso"): 5000,
    ("valve40", "single"): 10_000,
    ("zones15", "single"): 3000,
    ("dynamic5", "single"): 600,
    ("dynamic10", "single"): 600,
    ("dynamic5-loss", "single"): 200,
}


def against_pygmo():
    system = edframe.load("valve40")
    plain = swarms.Plain(system)
    runners = {
        "ours": lambda seed: edframe.solve(system, optimizer="pso", seed=seed, bound=False),
        "pygmo": lambda seed: swarms.with_pygmo(plain, seed),
    }
    race(runners, 1)
    rows = []
    for number in range(1, ROUNDS + 1):
        ours, theirs = (
            each / swarms.EVALUATIONS * 1e6 for each, _ in race(runners, 5, swarms.CLOCK).values()
        )
        rows.append((number, f"{ours:.2f}", f"{theirs:.2f}", f"{theirs / ours:.2f}"))
    show("PSO on valve40, µs per evaluation", ("Run", "edframe", "pygmo", "Ratio"), rows)


def against_release():
    def start(python, folder, environment):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
        script = Path(__file__).with_name("probe.py")
        return subprocess.Popen([python, "-P", script], cwd=folder, env=environment, **pipes)

    def ask(process, *job):
        print(*job, file=process.stdin)
        return float(process.stdout.readline()) / job[2] * 1e6

    rows = []
    with (
        tempfile.TemporaryDirectory() as empty,
        start(sys.executable, None, os.environ) as now,
        start(release.python(), empty, release.ENVIRONMENT | {"OPENBLAS_NUM_THREADS": "1"}) as old,
    ):
        for job, count in JOBS.items():
            # The first round loads the libraries and the compiled code, and doesn't count.
            times = [[ask(each, *job, count, k) for each in (now, old)] for k in range(ROUNDS + 1)]
            ours, theirs = map(statistics.median, zip(*times[1:], strict=True))
            rows.append((*job, f"{ours:.3g}", f"{theirs:.4g}", f"{theirs / ours:.1f}"))
    headings = ("System", "Points come", "Now", "The release", "Ratio")
    show("µs per evaluation, in a swarm of 50 and singly", headings, rows)


def run():
    against_pygmo()
    against_release()
