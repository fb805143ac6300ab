"""The options that several commands share, and their translation into keywords."""

import functools
import os
from collections.abc import Callable, Iterable
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

from typer import BadParameter, Option

from edframe.model.errors import InputError


def _count(text: str) -> int:
    """A whole number, which may be written as 1e5."""
    try:
        if (value := float(text)).is_integer():
            return int(value)
    except ValueError:
        pass
    raise BadParameter(f"'{text}' is not a whole number such as 100000 or 1e5")


Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME.PARAMETER=VALUE", help="Set a method's parameter; repeatable."),
]
Evaluations = Annotated[
    int | None,
    Option("--evaluations", metavar="N", parser=_count, help="Cap the optimizer's evaluations."),
]
TimeLimit = Annotated[
    float | None, Option("--time-limit", metavar="SECONDS", help="Cap each trial's time.")
]
Seed = Annotated[
    int | None, Option("--seed", metavar="N", help="The seed; without it one is drawn and shown.")
]
Trials = Annotated[int, Option("--trials", metavar="N", help="The number of independent trials.")]
Against = Annotated[
    str | None, Option("--against", metavar="POLLUTANT", help="The emission of a front.")
]
Points = Annotated[int | None, Option("--points", metavar="N", help="The points of a front.")]
Jobs = Annotated[int, Option("--jobs", metavar="N", help="Run trials in N processes.")]
Plugins = Annotated[
    list[Path] | None,
    Option("--plugin", metavar="FILE.py", help="Load a plugin from a file; repeatable."),
]
Json = Annotated[bool, Option("--json", help="Print one JSON value instead of tables.")]
Out = Annotated[
    Path | None,
    Option("--out", metavar="FILE", help="Write a file; its extension picks the format."),
]


def _megawatts_or_file(demand: str) -> float | Path:
    try:
        return float(demand)
    except ValueError:
        if os.path.lexists(demand):
            return Path(demand)
    raise InputError(
        f"--demand takes a plain number of MW or a file, and no file is named '{demand}'"
    )


def _flag(kind: Any, metavar: str, meaning: str) -> Any:
    return Annotated[kind | None, Option(metavar=metavar, help=meaning)]


_SYSTEM_FLAGS = {
    "demand": _flag(str, "MW|FILE", "The demand, or a file with a row per period."),
    "losses": _flag(Path, "FILE", "The loss coefficients."),
    "lines": _flag(Path, "FILE", "Ties between areas or, with reactances, a DC network."),
    "network": Annotated[
        bool | None, Option("--network", help="Use a MATPOWER case's buses and branches.")
    ],
    "copies": _flag(int, "N", "Repeat the fleet N times, at N times its demand."),
    "period_hours": _flag(float, "HOURS", "The length of a period."),
    "coefficients": _flag(str, "FORM", "What a table's columns a, b and c stand for."),
    "columns": _flag(
        list[str], "OLD=NEW,...", "Rename or skip columns, or name them all in order."
    ),
    "define": _flag(list[str], "COLUMN=EXPRESSION", "Work out a column from others; repeatable."),
    "loss_base": _flag(float, "MVA", "The base of loss coefficients given per unit."),
    "constraints": _flag(list[Path], "FILE", "A TOML file of constraints to add; repeatable."),
    "storage": _flag(Path, "FILE", "A table of batteries and other stores."),
    "unserved": _flag(float, "PRICE", "Allow a shortfall, at so many $/MWh."),
    "surplus": _flag(float, "PRICE", "Allow a spill, at so many $/MWh."),
    "reserve": _flag(str, "MW|N%|COLUMN", "Spinning reserve; COLUMN is the demand file's."),
    "commit": Annotated[bool | None, Option("--commit", help="Let the units start and stop.")],
    "cap": _flag(list[str], "POLLUTANT=MASS", "Cap an emission over all periods; repeatable."),
    "price": _flag(list[str], "POLLUTANT=PRICE", "Charge $ per mass, or max-max; repeatable."),
    "minimize": _flag(str, "POLLUTANT", "Minimize this emission in place of the cost."),
    "strict": Annotated[bool | None, Option("--strict", help="Turn warnings into errors.")],
}
"""The flags that describe a system, by their keys in `SystemOptions`, which also name them.

A value goes to `load` as it was typed. One of the type `Path` is an input that no output replaces.
"""


def with_system_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command every flag that describes a system, gathered in its parameter `changes`."""

    @functools.wraps(command)
    def gathered(**values: Any) -> None:
        given = {key: value for key in _SYSTEM_FLAGS if (value := values.pop(key)) is not None}
        if "demand" in given:
            given["demand"] = _megawatts_or_file(given["demand"])
        command(changes=given, **values)

    flags = [
        Parameter(key, Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for key, annotation in _SYSTEM_FLAGS.items()
    ]
    listed = [
        each.replace(kind=Parameter.KEYWORD_ONLY)
        for own in signature(command).parameters.values()
        for each in (flags if own.name == "changes" else [own])
    ]
    gathered.__annotations__ = {each.name: each.annotation for each in listed}
    vars(gathered)["__signature__"] = Signature(listed)
    return gathered


def values(settings: Iterable[str] | None) -> dict[str, list[str]]:
    """The distinct values of `--set`, by NAME.PARAMETER as it was first spelled."""
    found: dict[str, list[str]] = {}
    spellings: dict[str, str] = {}
    for setting in settings or ():
        key, equals, value = (part.strip() for part in setting.partition("="))
        if not equals:
            raise InputError(
                f"--set takes NAME.PARAMETER=VALUE, as in pso.particles=50, not '{setting}'"
            )
        name, _, parameter = key.rpartition(".")
        key = spellings.setdefault(f"{name}.{parameter.replace('-', '_')}", key)
        found[key] = list(dict.fromkeys([*found.get(key, ()), value]))
    return found


def parameters(settings: Iterable[str] | None) -> dict[str, str]:
    """The one value of each `--set`, by NAME.PARAMETER."""
    found = values(settings)
    for key, texts in found.items():
        if len(texts) > 1:
            raise InputError(
                f"--set gives {key} the values {' and '.join(texts)}, and a run takes one; "
                "edframe compare runs each"
            )
    return {key: texts[0] for key, texts in found.items()}


def files(*sources: object) -> list[Path]:
    """Those of a command's inputs that are files, so that no output replaces one."""
    each = [one for source in sources for one in (source if isinstance(source, list) else [source])]
    paths = [Path(source) for source in each if isinstance(source, str | Path)]
    return [path for path in paths if os.path.lexists(path)]
