"""Hand a command line to its subcommand, and turn what goes wrong into a message and a status."""

import importlib
import os
from collections import Counter
from collections.abc import Sequence
from typing import Annotated, Any

import typer
from typer.main import get_command

from edframe.cli import console
from edframe.model.errors import EdframeError, InfeasibleError, PluginError
from edframe.model.version import __version__

_COMMANDS = ("run", "verify", "compare", "front", "reproduce", "list", "show", "plugin")
_HELP = ("-h", "--help")


def execute(arguments: Sequence[str], *, own_process: bool) -> int:
    """Run a command line, and return its exit status."""
    words = list(arguments) or ["--help"]
    with console.streams(divert=set(words).isdisjoint(_HELP), for_good=own_process):
        try:
            command = get_command(application(words[0]))
            _warn_of_repeats(command, words)
            command(words, prog_name="edframe")
        except SystemExit as end:
            return end.code if isinstance(end.code, int) else int(end.code is not None)
        except (EdframeError, OSError, MemoryError) as error:
            _explain(error)
            return 1 if isinstance(error, InfeasibleError) else 2
    return 0


def application(command: str = "") -> typer.Typer:
    """The application with only this command, or with them all if it is none of them."""
    app = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": list(_HELP)},
    )
    app.callback()(_edframe)
    for name in [command] if command in _COMMANDS else _COMMANDS:
        app.add_typer(importlib.import_module(f"edframe.cli.{name}").app)
    return app


def _warn_of_repeats(command: Any, words: Sequence[str]) -> None:
    """The parser keeps only the last value of a flag that takes one, and says nothing."""
    for word in words[:2]:
        command = getattr(command, "commands", {}).get(word, command)
    counts = Counter(word.partition("=")[0] for word in words)
    for option in command.params:
        flag = option.opts[0]
        if flag.startswith("--") and counts[flag] > 1 and not (option.multiple or option.is_flag):
            console.tell("warning", f"{flag} takes one value, so only the last of them is used")


def _print_version(wanted: bool) -> None:
    if wanted:
        console.show(f"edframe {__version__}")
        raise typer.Exit


def _edframe(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Economic dispatch with any optimizer: always feasible, with a proven gap to the optimum."""


def _explain(error: Exception) -> None:
    wants_traceback = os.environ.get("EDFRAME_TRACEBACK", "0") not in ("", "0")
    if wants_traceback:
        import traceback

        traceback.print_exception(error)
    if isinstance(error, MemoryError):
        console.tell("error", "there is not enough memory for this run")
    elif isinstance(error, OSError):
        place = f"{error.filename}: " if error.filename else ""
        console.tell("error", f"{place}{error.strerror or error}")
    else:
        for fault in error.args:
            console.tell("error", str(fault))
    if isinstance(error, PluginError) and not wants_traceback:
        console.tell("note", "set EDFRAME_TRACEBACK=1 to see where")
