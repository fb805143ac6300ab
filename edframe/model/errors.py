"""The errors that edframe raises on purpose."""

import difflib
from collections.abc import Iterable


class EdframeError(Exception):
    """The base of every error whose message is meant for the user."""


class InputError(EdframeError, ValueError):
    """A file, name or value is wrong. Each argument describes one fault."""

    def __str__(self) -> str:
        return "\n".join(map(str, self.args))


class UnsupportedError(InputError):
    """A method can't take this problem, and said so before it started."""


class InfeasibleError(EdframeError):
    """There is no feasible dispatch to return. `proven` is false if none was merely found.

    Where a period's demand is to blame, `short` says whether the supply falls short or exceeds it,
    and the message then names the flag that would allow that.
    """

    def __init__(self, message: str, proven: bool = True, short: bool | None = None) -> None:
        if short is not None:
            fault, flag = ("shortfall", "unserved") if short else ("spill", "surplus")
            message += f". To allow a {fault}, at a price in $/MWh, pass --{flag} PRICE"
        super().__init__(message)
        self.proven = proven


class PluginError(EdframeError):
    """A plugin broke its contract."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return the sentence that follows an unknown name: the nearest known one, or all of them."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    if close := difflib.get_close_matches(name.casefold(), by_folded, n=1):
        return f"Did you mean '{by_folded[close[0]]}'?"
    return f"Choose from: {', '.join(sorted(by_folded.values())) or 'nothing'}."
