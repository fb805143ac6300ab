"""What `edframe verify` prints."""

from collections.abc import Sequence

from edframe.engine.result import OPTIMAL_GAP
from edframe.engine.verdict import Verdict
from edframe.model.check import Violation
from edframe.model.system import System
from edframe.model.tolerances import TOLERANCE
from edframe.report import terminal
from edframe.report.summary import extent
from edframe.report.terminal import Table
from edframe.report.text import amount, counted, number, percent

_MOST_ROWS = 40

_WORDS = {
    "shortfall": "supply is short of demand",
    "surplus": "supply exceeds demand",
    "p_min": "below its minimum",
    "p_max": "above its maximum",
    "zone": "inside a prohibited zone",
    "ramp_up": "rises past its ramp limit",
    "ramp_down": "falls past its ramp limit",
}


def as_text(verdict: Verdict, system: System) -> list[str]:
    """The blocks that describe a verdict on a system."""
    money = "$/h" if system.periods == 1 and system.period_hours == 1 else "$"
    violations = violation_table(verdict)
    return [
        terminal.facts([("system", f"{verdict.system}: {extent(system)}")]),
        terminal.table(violations) if violations else "",
        terminal.facts(findings(verdict, money)),
    ]


def findings(verdict: Verdict, money: str) -> list[tuple[str, str]]:
    """The cost, the bound, the dispatch's feasibility and the judgement of a claim."""
    bound = verdict.lower_bound
    facts = [] if verdict.cost is None else [("cost", f"{number(verdict.cost)} {money}")]
    facts.append(("lower bound", "none" if bound is None else f"{number(bound)} {money}"))
    facts += _dispatch(verdict, money)
    if verdict.claim is not None:
        facts.append(("claim", f"{verdict.claim}: {_claim(verdict, money)}"))
    return [*facts, ("verdict", "passed" if verdict.passed else "failed")]


def violation_table(verdict: Verdict) -> Table | None:
    """The violations, or of very many the worst."""
    found, periods = verdict.violations, verdict.periods
    if not found:
        return None
    worst = sorted(found, key=lambda violation: -violation.amount)
    rows = [
        [
            periods[violation.period - 1].label or str(violation.period),
            violation.unit or "",
            _WORDS[violation.kind],
            amount(violation.amount),
        ]
        for violation in (found if len(found) <= _MOST_ROWS else worst[:_MOST_ROWS])
    ]
    if rest := worst[_MOST_ROWS:]:
        rows.append(["", "", f"{len(rest):,} smaller, in all", amount(_total(rest))])
    first = 0 if len(periods) > 1 else 1
    header = ["period", "unit", "violation", "MW"][first:]
    return Table(header, [row[first:] for row in rows], left=3 - first)


def _dispatch(verdict: Verdict, money: str) -> list[tuple[str, str]]:
    if verdict.cost is None:
        return []
    facts, clean = [], not verdict.violations and not verdict.rounding
    if verdict.lower_bound is not None and verdict.gap is not None:
        above = verdict.cost - verdict.lower_bound
        if clean and verdict.gap <= OPTIMAL_GAP:
            distance = "optimal"
        elif above >= 0:
            distance = f"{amount(above)} {money} above the bound"
        else:
            distance = f"{amount(-above)} {money} below the bound, by missing constraints"
        facts.append(("gap", f"{percent(verdict.gap)} ({distance})"))
    if (loss := sum(period.loss for period in verdict.periods)) and len(verdict.periods) == 1:
        facts.append(("loss", f"{amount(loss)} MW"))
    answer = f"no: {_tally(verdict.violations, 'violation')}" if verdict.violations else "yes"
    facts.append(("feasible", answer))
    if verdict.rounding:
        tally = _tally(verdict.rounding, "constraint")
        facts.append(("rounding", f"misses within the tolerance: {tally}"))
    if (verdict.unmet_demand or 0) > TOLERANCE:
        effect = ""
        if saving := verdict.unmet_saving:
            verb = "lowers" if saving > 0 else "raises"
            effect = f", which {verb} the bound by {amount(abs(saving))} {money}"
        facts.append(("unmet demand", f"{amount(verdict.unmet_demand)} MW{effect}"))
    return facts


def _claim(verdict: Verdict, money: str) -> str:
    claimed, bound = verdict.claimed_cost or 0.0, verdict.lower_bound
    text = f"{claimed:,.15g}"
    if verdict.claim in ("confirmed", "mismatch") and verdict.cost is not None:
        if verdict.claim == "confirmed":
            return f"{text} is the dispatch's cost, as far as the digits tell"
        more = verdict.cost - claimed
        side = "more" if more > 0 else "less"
        return f"the dispatch costs {amount(abs(more))} {money} {side} than {text}"
    if verdict.claim == "possible":
        return f"no lower bound rules out {text}"
    if bound is None:
        return "no feasible dispatch exists, at any cost"
    return f"{text} is {amount(bound - claimed)} {money} below the lower bound"


def _tally(found: Sequence[Violation], noun: str) -> str:
    return f"{counted(len(found), noun)}, {amount(_total(found))} MW in all"


def _total(found: Sequence[Violation]) -> float:
    return sum(violation.amount for violation in found)
