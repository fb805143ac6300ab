"""Results go to standard output. Everything else, a plugin's prints too, goes to standard error."""

import codecs
import contextlib
import errno
import io
import json
import logging
import os
import re
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TextIO

import typer

from edframe.report.media.text import printable

_PATIENCE = 1.0
"""Seconds of work before a progress bar appears."""

_COLORS = {"note": "cyan", "warning": "yellow", "error": "red"}
_LOOKALIKES = {"×": "x", "−": "-", "–": "-", "─": "-", "…": "~", "·": "*", "²": "^2", "³": "^3"}

_results: list[TextIO] = []
"""The true standard output, while `sys.stdout` leads elsewhere."""
_held: list[str] = []
"""The warnings about a system, which wait until its result has been shown."""


def show(*blocks: str) -> None:
    """Print results, with an empty line between blocks. Empty blocks are left out."""
    stream = _results[-1] if _results else sys.stdout
    try:
        print("\n\n".join(filter(None, blocks)), file=stream, flush=True)
    except OSError as error:
        # What is still buffered would fail again when the stream is closed.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if not _has_no_reader(error):
            raise


def show_json(value: Any) -> None:
    """Print a result as strict JSON, in ASCII."""
    show(json.dumps(value, allow_nan=False))


def show_warnings(sentences: Iterable[str]) -> None:
    """Print a system's warnings under a result, so that they stay with it wherever it goes."""
    sentences = list(dict.fromkeys(sentences))
    if sentences:
        show("\n" + "\n".join(_wrapped(f"warning: {printable(each)}") for each in sentences))
    with contextlib.suppress(OSError, AttributeError):
        if os.path.sameopenfile((_results[-1] if _results else sys.stdout).fileno(), 2):
            _held[:] = [each for each in _held if each not in sentences]


def _wrapped(text: str) -> str:
    """Wrap text, but keep each flag with its value on one line, so that it can be pasted."""
    lines = [""]
    for word in re.findall(r"""--[\w-]+ (?:"[^"]*"|'[^']*')\S*|\S+""", text):
        if len(lines[-1]) + len(word) >= 80:
            lines.append(" " * 8)
        lines[-1] += f" {word}" if lines[-1] else word
    return "\n".join(lines)


def tell(kind: str, message: str) -> None:
    """Print a "note", a "warning" or an "error" to standard error."""
    label = typer.style(f"{kind}:", fg=_COLORS[kind]) if _is_terminal() else f"{kind}:"
    lines = "\n".join(map(printable, message.split("\n")))
    try:
        print(label, lines, file=sys.stderr, flush=True)
    except OSError as error:
        if not _has_no_reader(error):
            raise


def _has_no_reader(error: OSError) -> bool:
    """Whether a write failed because its pipe was closed, which Windows reports as EINVAL."""
    return isinstance(error, BrokenPipeError) or error.errno == errno.EINVAL


@contextlib.contextmanager
def progress(label: str) -> Iterator[Callable[[float], None]]:
    """Yield a function of the share that is done. A terminal shows it if the work takes long."""
    latest: list[float | None] = [None]
    finished = threading.Event()

    def draw() -> None:
        if finished.wait(_PATIENCE):
            return
        from rich.console import Console
        from rich.progress import Progress, TimeElapsedColumn

        columns = (*Progress.get_default_columns()[:-1], TimeElapsedColumn())
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(label, total=None)
            while not finished.wait(0.1):
                if latest[0] is not None:
                    bar.update(task, total=1, completed=min(latest[0], 0.999))

    painter = threading.Thread(target=draw, daemon=True)
    if _is_terminal():
        painter.start()
    try:
        yield lambda share: latest.__setitem__(0, share)
    finally:
        finished.set()
        if painter.is_alive():
            painter.join()


@contextlib.contextmanager
def streams(*, divert: bool, for_good: bool) -> Iterator[None]:
    """Route the log and warnings to standard error, and with `divert` all other prints too.

    Only `show` then reaches standard output. `for_good` diverts the descriptor as well, for the
    rest of the process, which catches compiled libraries, worker processes and exit handlers.
    """
    codecs.register_error("edframe", _spell_plainly)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="edframe")
    with contextlib.ExitStack() as stack:
        log, handler = logging.getLogger("edframe"), _Notes()
        stack.callback(log.setLevel, log.level)
        stack.callback(log.removeHandler, handler)
        stack.callback(handler.release_held)
        log.setLevel(logging.INFO)
        log.addHandler(handler)
        stack.enter_context(warnings.catch_warnings())
        warnings.showwarning = lambda message, *place, **more: log.warning("%s", message)
        if divert:
            results = sys.stdout
            if for_good and sys.stdout and sys.stderr:
                copy = os.fdopen(os.dup(1), "w", encoding=results.encoding, errors="edframe")
                results = stack.enter_context(copy)
                os.dup2(2, 1)
            _results.append(results)
            stack.callback(_results.pop)
            stack.enter_context(contextlib.redirect_stdout(sys.stderr))
        yield


class _Notes(logging.Handler):
    """Tells each message once."""

    def __init__(self) -> None:
        super().__init__()
        self._told: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._told:
            self._told.add(message)
            if getattr(record, "of_system", False):
                _held.append(message)
            else:
                tell("note" if record.levelno < logging.WARNING else "warning", message)

    def release_held(self) -> None:
        while _held:
            tell("warning", _held.pop(0))


def _is_terminal() -> bool:
    return bool(sys.stderr) and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


def _spell_plainly(error: UnicodeError) -> tuple[str, int]:
    """Stand in for the characters that a terminal's encoding lacks."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    missing = error.object[error.start : error.end]
    return "".join(_LOOKALIKES.get(c) or ascii(c)[1:-1] for c in missing), error.end
