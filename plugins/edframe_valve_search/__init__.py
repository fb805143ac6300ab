"""A local search over the corners of the cost curves."""

import attrs
from attrs import validators

import edframe
from edframe_valve_search.descent import Descent

_MOST_SLIDES = 4


@attrs.frozen(kw_only=True)
class ValveSearch(edframe.PostOptimizer):
    """Move one or two units onto valve points, fuel breaks, zone edges or limits.

    Another unit absorbs the difference. The best such move is made until none saves anything.
    Then a few costly moves are tried, and each is kept if the moves that follow it pay for it.
    Where a constraint refuses a move, the outputs also slide up to its limit and along it.

    It doesn't equalize incremental costs between corners. Its evaluations are the outputs that it
    costed, counted as whole dispatches.
    """

    pairs: int = attrs.field(
        default=1000,
        validator=[validators.ge(0), validators.le(100_000)],
        metadata={"help": "How many of the most promising two-unit moves each scan tries"},
    )
    kicks: int = attrs.field(
        default=40,
        validator=validators.ge(0),
        metadata={"help": "How many times a costly move is tried, to leave a local optimum"},
    )
    group: int = attrs.field(
        default=48,
        validator=[validators.ge(3), validators.le(200)],
        metadata={"help": "The most units searched together; a larger fleet is dealt into groups"},
    )

    def refusal(self, problem: edframe.Problem) -> str | None:
        return edframe.structure_refusal(problem, constraints=True)

    def improve(
        self, problem: edframe.Problem, point: edframe.Array, context: edframe.Context
    ) -> edframe.Array:
        assert isinstance(problem, edframe.DispatchProblem)
        descent = Descent(problem, point, context, self.group, self.pairs)
        if descent.movable.size > 1:
            descent.settle()
            if descent.slide():
                descent.settle()
            for _ in range(self.kicks):
                if not descent.can_go_on:
                    break
                descent.kick()
            descent.settle()
            for _ in range(_MOST_SLIDES):
                if not descent.slide():
                    break
                descent.settle()
        return descent.schedule.ravel()


@edframe.hookimpl
def edframe_post_optimizers() -> dict[str, type[edframe.PostOptimizer]]:
    return {"valve-search": ValveSearch}
