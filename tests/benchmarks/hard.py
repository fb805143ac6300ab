"""`exact` where it is hardest: long ramped horizons, like units, and days without room."""

import inspect
import json
import os
import subprocess
import sys
import tempfile
import time

import edframe
from edframe.model.dispatch import anchored
from tests.benchmarks import fleets, hard_cases, release
from tests.benchmarks.timing import show

SOLVE = rf"""
import json, re, sys, time, edframe, numpy as np
{inspect.getsource(fleets.convex)}
system = convex(100, int(sys.argv[1]), 0.08)
began = time.process_time()
result = edframe.solve(system)
seconds = time.process_time() - began
peak = int(re.search(r"VmHWM:\s*(\d+)", open("/proc/self/status").read())[1]) * 1024e-6
print(json.dumps([seconds, peak, result.cost, result.gap]))
"""


def ramped(version, hours):
    old = version == "release"
    command = [release.python() if old else sys.executable, "-c", SOLVE]
    environment = (release.ENVIRONMENT if old else os.environ) | {"OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryDirectory() as empty:
        printed = subprocess.check_output([*command, str(hours)], cwd=empty, env=environment)
    seconds, peak, cost, gap = json.loads(printed)
    return version, hours, f"{seconds:.1f}", f"{peak:,.0f}", f"{cost:,.2f}", f"{gap:.0e}"


def alike(seed):
    began = time.process_time()
    result = edframe.solve(hard_cases.alike(20, 2521.62, seed), time_limit=10)
    return seed, f"{time.process_time() - began:.1f}", f"{result.gap:.0e}"


def steep(losses, zones, days=18):
    found, longest = 0, 0.0
    for seed in range(days):
        problem = edframe.DispatchProblem(hard_cases.steep(seed, losses, zones))
        began = time.process_time()
        found += anchored(problem, None, 15).anchor is not None
        longest = max(longest, time.process_time() - began)
    return losses, zones, f"{found} of {days}", f"{longest:.1f}"


def run():
    show(
        "100 convex units with binding ramps",
        ("Version", "Hours", "CPU seconds", "Peak MB", "Cost", "Gap"),
        [ramped("release", 720), ramped("now", 720), ramped("now", 8760)],
    )
    show("20 like units", ("Seed", "CPU seconds", "Gap"), [alike(seed) for seed in range(5)])
    show(
        "Days that need every ramp in full, in 15 s",
        ("Losses", "Zones per unit", "Found", "Most CPU seconds"),
        [steep(*kind) for kind in ((True, 0), (True, 1), (False, 4), (True, 3))],
    )
