"""Run the benchmarks: `python -m tests.benchmarks [--release=PYTHON] [NAME]...`.

PYTHON has the first release installed. Without it, that is installed from git when it is needed.
"""

import importlib
import importlib.metadata
import os
import platform
import re
import sys
from pathlib import Path

from edframe.study.threads import one_thread
from tests.benchmarks import release

NAMES = (
    "swarms",
    "networks",
    "evaluations",
    "searches",
    "proof",
    "days",
    "hard",
    "year",
    "battery",
    "commitment",
    "emissions",
    "papers",
    "scaling",
    "commands",
)
PACKAGES = (
    "edframe",
    "numpy",
    "numba",
    "highspy",
    "pyscipopt",
    "pygmo",
    "pyswarms",
    "mealpy",
    "pymoo",
)


def machine():
    details = Path("/proc/cpuinfo")
    model = re.search("model name\t: (.*)", details.read_text()) if details.exists() else None
    installed = {each.name.lower(): each.version for each in importlib.metadata.distributions()}
    return (
        f"{model[1] if model else platform.processor()}, {os.cpu_count()} cores, "
        f"{platform.system()}, Python {platform.python_version()}\n"
        + ", ".join(f"{name} {installed[name]}" for name in PACKAGES if name in installed)
    )


if __name__ == "__main__":
    names = [word for word in sys.argv[1:] if not word.startswith("--release=")]
    for word in set(sys.argv[1:]) - set(names):
        os.environ[release.VARIABLE] = word.partition("=")[2]
    if unknown := set(names) - set(NAMES):
        sys.exit(f"there is no benchmark '{unknown.pop()}'; choose from {', '.join(NAMES)}")
    print(machine(), end="\n\n")
    with one_thread():
        for name in names or NAMES:
            importlib.import_module(f"tests.benchmarks.{name}").run()
