"""Unit commitment, and the cases of PGLib-UC."""

import edframe
from edframe_commitment.commitment import Commitment
from edframe_commitment.pglib import PglibCommitment

__all__ = ["Commitment"]


def read_pglib_uc(source: edframe.Source) -> edframe.System | None:
    """A case of PGLib-UC, in JSON."""
    if not source.head.lstrip().startswith("{") or '"thermal_generators"' not in source.text:
        return None
    from edframe_commitment.reader import read_case

    return read_case(source)


@edframe.hookimpl
def edframe_constraints() -> dict[str, type[edframe.Constraint]]:
    return {kind.kind: kind for kind in (Commitment, PglibCommitment)}


@edframe.hookimpl
def edframe_readers() -> dict[str, edframe.Reader]:
    return {"pglib-uc": read_pglib_uc}
