"""Economic dispatch with any optimizer and any handler: always feasible, with a proven gap."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from edframe import report
    from edframe.engine.answers.result import Result
    from edframe.engine.answers.verdict import Verdict, verify
    from edframe.engine.context import Context
    from edframe.engine.hooks import hookimpl
    from edframe.engine.loading.load import load
    from edframe.engine.methods import (
        ConstraintHandler,
        Metaheuristic,
        Optimizer,
        PostOptimizer,
        Solution,
    )
    from edframe.engine.neighbourhood import Neighbourhood
    from edframe.engine.objective import Objective
    from edframe.engine.objectives import FrontObjective, FrontOptimizer
    from edframe.engine.search import Search
    from edframe.formats.readers import Reader, Source
    from edframe.formats.tables.records import read_table
    from edframe.model.arrays import Array, Index, Mask
    from edframe.model.constraint import Constraint
    from edframe.model.details import Details
    from edframe.model.dispatch import DispatchProblem, structure_refusal
    from edframe.model.emissions import Emission
    from edframe.model.errors import (
        EdframeError,
        InfeasibleError,
        InputError,
        PluginError,
        UnsupportedError,
    )
    from edframe.model.linear.rows import Rows
    from edframe.model.loops.compiling import compiled
    from edframe.model.loops.stocks import Stock
    from edframe.model.losses import Losses
    from edframe.model.margins.duals import Prices
    from edframe.model.problem import Problem
    from edframe.model.renewables import Renewable, SolarPlant, WindFarm
    from edframe.model.system import System
    from edframe.model.tolerances import TOLERANCE
    from edframe.model.units import Segment, Unit
    from edframe.model.version import __version__
    from edframe.study.bench import compare
    from edframe.study.comparison import Comparison
    from edframe.study.fronts.result import Front
    from edframe.study.fronts.tracing import front
    from edframe.study.solve import solve
else:
    # Each name is imported on first use, so that the command can prepare for a quick start.
    _HOMES = {
        "engine.context": "Context",
        "engine.hooks": "hookimpl",
        "engine.loading.load": "load",
        "engine.methods": "ConstraintHandler Metaheuristic Optimizer PostOptimizer Solution",
        "engine.neighbourhood": "Neighbourhood",
        "engine.objective": "Objective",
        "engine.objectives": "FrontOptimizer FrontObjective",
        "engine.answers.result": "Result",
        "engine.search": "Search",
        "engine.answers.verdict": "Verdict verify",
        "formats.readers": "Reader Source",
        "formats.tables.records": "read_table",
        "model.arrays": "Array Index Mask",
        "model.constraint": "Constraint",
        "model.loops.compiling": "compiled",
        "model.details": "Details",
        "model.margins.duals": "Prices",
        "model.dispatch": "DispatchProblem structure_refusal",
        "model.emissions": "Emission",
        "model.errors": "EdframeError InfeasibleError InputError PluginError UnsupportedError",
        "model.losses": "Losses",
        "model.problem": "Problem",
        "model.renewables": "Renewable SolarPlant WindFarm",
        "model.linear.rows": "Rows",
        "model.tolerances": "TOLERANCE",
        "model.loops.stocks": "Stock",
        "model.system": "System",
        "model.units": "Segment Unit",
        "model.version": "__version__",
        "study.bench": "compare",
        "study.comparison": "Comparison",
        "study.fronts.result": "Front",
        "study.fronts.tracing": "front",
        "study.solve": "solve",
    }

    def __getattr__(name: str) -> object:
        if name == "report":
            return importlib.import_module("edframe.report")
        for home, names in _HOMES.items():
            if name in names.split():
                globals()[name] = getattr(importlib.import_module(f"edframe.{home}"), name)
                return globals()[name]
        raise AttributeError(f"module 'edframe' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__all__ = [
    "TOLERANCE",
    "Array",
    "Comparison",
    "Constraint",
    "ConstraintHandler",
    "Context",
    "Details",
    "DispatchProblem",
    "EdframeError",
    "Emission",
    "Front",
    "FrontObjective",
    "FrontOptimizer",
    "Index",
    "InfeasibleError",
    "InputError",
    "Losses",
    "Mask",
    "Metaheuristic",
    "Neighbourhood",
    "Objective",
    "Optimizer",
    "PluginError",
    "PostOptimizer",
    "Prices",
    "Problem",
    "Reader",
    "Renewable",
    "Result",
    "Rows",
    "Search",
    "Segment",
    "SolarPlant",
    "Solution",
    "Source",
    "Stock",
    "System",
    "Unit",
    "UnsupportedError",
    "Verdict",
    "WindFarm",
    "__version__",
    "compare",
    "compiled",
    "front",
    "hookimpl",
    "load",
    "read_table",
    "report",
    "solve",
    "structure_refusal",
    "verify",
]
