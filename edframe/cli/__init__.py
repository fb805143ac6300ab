"""The `edframe` command. Each subcommand is a module with a typer `app`, loaded when it is used."""

import gc
import os
import sys
from collections.abc import Sequence

_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, by default the process's own, and return its exit status."""
    own_process = arguments is None
    if own_process:
        # Most of a short run is imports, which leave no garbage and need no pool of threads.
        gc.set_threshold(200_000)
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        # Plots go to files, and matplotlib can't be imported under a backend that it lacks.
        os.environ["MPLBACKEND"] = "agg"
    try:
        from edframe.cli.application import execute

        return execute(sys.argv[1:] if arguments is None else arguments, own_process=own_process)
    except KeyboardInterrupt:
        return _INTERRUPTED
    finally:
        if own_process:
            gc.freeze()  # This spares the interpreter a last search for garbage as it exits.
