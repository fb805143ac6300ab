"""Run trials in this process or on a pool of workers, with the same costs either way."""

import functools
import logging
import pickle
import threading
from collections import deque
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Protocol

import attrs

from edframe.engine.recipe import Recipe
from edframe.engine.trial import Trial, run_trial
from edframe.model.arrays import Array
from edframe.model.errors import EdframeError, InputError, PluginError
from edframe.model.problem import Problem
from edframe.study.threads import one_thread

if TYPE_CHECKING:
    from concurrent.futures import Future

Ending = Trial | Exception
"""A finished trial, or what it raised."""

_log = logging.getLogger("edframe")
_turn = threading.Lock()


@attrs.frozen(eq=False)
class Task:
    """A trial that is yet to run: as a rule a `Problem` and a `Recipe`, or whatever `run` takes."""

    problem: Any
    recipe: Any
    seed: int
    start: Array | None = None
    run: Callable[..., Any] = run_trial


class Pool(Protocol):
    """Workers in other processes."""

    def workers(self) -> int:
        """How many there are at present."""

    def submit(self, function: Callable[..., Ending], *arguments: Any) -> "Future[Ending]":
        """Have one of them make a call."""

    def collect(self, future: "Future[Ending]") -> Ending | None:
        """The result of a call that has ended, or None if a worker's death cut it short."""


def run_tasks(
    tasks: Sequence[Task],
    finished: Callable[[int, Ending], None],
    pool: Pool | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> None:
    """Call `finished` with each task's index and ending as they come, which is in any order."""
    if pool is not None:
        _distribute(tasks, finished, pool, progress)
        return

    def part(done: int) -> Callable[[float], None]:
        return lambda share: progress((done + share) / len(tasks))

    with one_thread():
        for index, task in enumerate(tasks):
            finished(index, _attempt(task, part(index)))
            progress((index + 1) / len(tasks))


def describe(error: Exception) -> str:
    """What went wrong in a trial, in the same words wherever it ran."""
    return str(error) if isinstance(error, EdframeError) else f"{type(error).__name__}: {error}"


def _attempt(task: Task, progress: Callable[[float], None] = lambda share: None) -> Ending:
    try:
        ending: Ending = task.run(task.problem, task.recipe, task.seed, task.start, progress)
    except Exception as error:
        return error
    return ending


def _distribute(
    tasks: Sequence[Task],
    finished: Callable[[int, Ending], None],
    pool: Pool,
    progress: Callable[[float], None],
) -> None:
    """Keep two tasks per worker under way. Those lost with a worker run again, one at a time."""
    from concurrent.futures import FIRST_COMPLETED, wait

    parts = {id(part): part for task in tasks for part in (task.problem, task.recipe)}
    parcels = {key: _pack(part) for key, part in parts.items()}
    waiting, lost = deque(range(len(tasks))), deque[int]()
    running: dict[Future[Ending], int] = {}
    done, alone = 0, False

    def start(index: int) -> None:
        task = tasks[index]
        problem, recipe = parcels[id(task.problem)], parcels[id(task.recipe)]
        running[pool.submit(_work, problem, recipe, task.seed, task.start, task.run)] = index

    while done < len(tasks):
        if not running:
            alone = bool(lost)
            start((lost or waiting).popleft())
        window = 2 * pool.workers()
        while waiting and not lost and not alone and len(running) < window:
            start(waiting.popleft())
        for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
            index, ending = running.pop(future), pool.collect(future)
            if ending is None and not alone:
                if not lost:
                    _log.warning("a worker died; the trials that were under way run again")
                lost.append(index)
                continue
            died = f"{tasks[index].recipe.label} crashed its worker, or ran out of memory"
            finished(index, ending or PluginError(died))
            done += 1
            progress(done / len(tasks))


def _pack(part: Problem | Recipe) -> bytes:
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(part))
    except Exception as error:
        name = getattr(part, "label", type(part).__name__)
        raise InputError(
            f"{name} can't be sent to other processes ({describe(error)}); run it with one job"
        ) from error


# A worker keeps the problem and the recipe that it has at hand, with all that they have cached.
_problem, _recipe = (functools.lru_cache(maxsize=2)(pickle.loads) for _ in range(2))


def _work(
    problem: bytes,
    recipe: bytes,
    seed: int,
    start: Array | None,
    run: Callable[..., Any] = run_trial,
) -> Ending:
    """What a worker runs. Its threads take turns, so that each trial has the clock to itself."""
    with _turn, one_thread():
        try:
            task = Task(_problem(problem), _recipe(recipe), seed, start, run)
        except Exception as error:
            return PluginError(f"a worker could not load the trial: {describe(error)}")
        ending = _attempt(task)
    # Anyone else's exception might not survive the way back.
    if isinstance(ending, Exception) and not isinstance(ending, EdframeError):
        return PluginError(describe(ending))
    return ending
