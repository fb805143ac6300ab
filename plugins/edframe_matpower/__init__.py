"""MATPOWER's case files."""

import re
from collections.abc import Mapping

import edframe

_MARK = re.compile(
    r"^[ \t]*(?:\w+\.(?:bus|gen|gencost|baseMVA)[ \t]*="
    r"|function\b.*\b(?:mpc|baseMVA)\b.*=|gencost\b)",
    re.MULTILINE,
)


def read(source: edframe.Source) -> edframe.System | None:
    """A MATPOWER case (.m): its generators and load and, with --network, its lines."""
    in_memory = isinstance(source.table, Mapping) and {"baseMVA", "gen"} <= {*source.table}
    suffix = source.path.suffix.lower() if source.path else ".csv"
    is_table = suffix in (".csv", ".tsv", ".xlsx")
    if not in_memory and (
        is_table or not _MARK.search(source.text if suffix == ".m" else source.head)
    ):
        return None
    from edframe_matpower import case, script, tables

    if in_memory:
        source.name, source.place = "case", "the case"
        return case.read_case(source, tables.InMemory(source.table or {}))
    case.check_size(source)
    return case.read_case(source, script.Case(source.place, source.text))


@edframe.hookimpl
def edframe_readers() -> dict[str, edframe.Reader]:
    return {"matpower": read}
