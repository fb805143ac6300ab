"""Time rivals in turn, so that a change in the machine's load falls on all alike."""

import resource
import statistics
import time

from rich.console import Console
from rich.table import Table, box


def cpu():
    """Seconds of CPU in this process and in those that it has waited for."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def race(runners, rounds, clock=cpu):
    """Call each runner with the seeds 1 to `rounds`. Return its median seconds and its results."""
    seconds = {name: [] for name in runners}
    results = {name: [] for name in runners}
    for seed in range(1, rounds + 1):
        for name, runner in runners.items():
            began = clock()
            results[name].append(runner(seed))
            seconds[name].append(clock() - began)
    return {name: (statistics.median(seconds[name]), results[name]) for name in runners}


def timed(runner, rounds, clock=cpu):
    """The median seconds of one runner, and its first result."""
    seconds, results = race({"": runner}, rounds, clock)[""]
    return seconds, results[0]


def show(title, headings, rows):
    """Print a table in Markdown."""
    table = Table(*headings, box=box.MARKDOWN)
    for row in rows:
        table.add_row(*map(str, row))
    console = Console(width=200, markup=False, highlight=False)
    console.print(title)
    console.print(table)
