"""Loops that run as plain Python while the work is small, and as machine code from then on."""

import contextlib
import functools
import logging
import sys
import threading
import time
import types
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

import numpy as np

from edframe.model.arrays import Array

_P = ParamSpec("_P")
_R = TypeVar("_R")

_WORTH_COMPILING = 100_000
"""Python gets through about this many numbers in the time that numba takes to load."""
_PATIENCE = 60
"""Seconds to wait for another process that is compiling the same loop."""
# Counting references to arrays would take longer than the arithmetic.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

_FLOAT = np.dtype(float)

_log = logging.getLogger("edframe")
_turn = threading.RLock()
_work = 0
_pause = 0.0


def compiled(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Decorate a loop over NumPy arrays, so that numba compiles it once that pays.

    The size of the first argument, an array, measures the work. The loop can't create arrays, so
    pass it those that it fills. It may call plain functions of its own package. Compiled or not,
    it gives the same bits.
    """
    return cast("Callable[_P, _R]", _Loop(function))


def expect(numbers: int) -> None:
    """Announce that loops are about to go through so many numbers."""
    global _work
    _work += numbers


def pause() -> float:
    """The seconds that this process has spent on loading and compiling loops."""
    return _pause


def clock() -> float:
    """Seconds, less those of compiling, which no time limit should count."""
    return time.monotonic() - _pause


def plain(array: Array) -> Array:
    """The array as writable floats in C order, since each other kind is compiled anew."""
    usual = array.dtype is _FLOAT and array.flags.carray
    return array if usual else np.array(array, float, order="C")


class _Loop:
    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function)
        self._function = function
        self._machine_code: Callable[..., Any] | None = None

    def __call__(self, *arguments: Any) -> Any:
        if self._machine_code is None:
            expect(arguments[0].size)
            if _work < _WORTH_COMPILING:
                return self._function(*arguments)
            with _turn, _paused():
                self._machine_code = self._machine_code or _compile(self._function, arguments)
        return self._machine_code(*arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        return compiled, (self._function,)


@contextlib.contextmanager
def _paused() -> Iterator[None]:
    global _pause
    began = time.monotonic()
    try:
        yield
    finally:
        _pause += time.monotonic() - began


def _compile(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Callable[..., Any]:
    """Load machine code from numba's cache, or make it and keep it there if that is possible."""
    try:
        import numba
    except ImportError as error:
        _log.warning("numba can't be loaded, so searches are far slower: %s", error)
        return function
    if numba.config.DISABLE_JIT:
        return function
    for callee in (callees := _callees(function)):
        _admit(callee)
    signature = tuple(map(numba.typeof, arguments))
    try:
        return _through_cache(_stamped(function, callees), signature)
    except numba.TypingError:
        raise
    except Exception:  # No folder can be written, the disk is full, or the like.
        _say("compiling the search's loops; set NUMBA_CACHE_DIR to a writable folder to keep them")
        loop: Any = numba.njit(**_OPTIONS)(function)
        loop.compile(signature)
        return cast("Callable[..., Any]", loop)


def _through_cache(function: Callable[..., Any], signature: tuple[Any, ...]) -> Callable[..., Any]:
    import filelock
    import numba
    from numba.core import event

    class Notice(event.Listener):  # type: ignore[misc]
        def on_start(self, event: object) -> None:
            _say("compiling the search's loops, which can take half a minute but happens only once")

        def on_end(self, event: object) -> None:
            pass

    loop: Any = numba.njit(cache=True, **_OPTIONS)(function)
    loop.targetctx.refresh()  # numba's slow imports need not hold up other processes.
    # Of workers that start together, one compiles and the others then find its work.
    lock = filelock.FileLock(Path(loop.stats.cache_path, f"{function.__name__}.lock"), _PATIENCE)
    with lock, event.install_listener("numba:compile", Notice()):
        try:
            loop.compile(signature)
        except numba.TypingError:
            raise
        except Exception:
            loop.recompile()  # This empties the cache, which may be damaged.
            loop.compile(signature)
    return cast("Callable[..., Any]", loop)


def _callees(function: Callable[..., Any]) -> set[Callable[..., Any]]:
    """The plain functions of its own package that this one calls, and those that they call."""
    found: set[Callable[..., Any]] = set()
    package, waiting = function.__module__.partition(".")[0], [function]
    while waiting:
        caller = waiting.pop()
        for callee in map(caller.__globals__.get, caller.__code__.co_names):
            new = isinstance(callee, types.FunctionType) and callee not in found
            if new and callee and callee.__module__.partition(".")[0] == package:
                found.add(callee)
                waiting.append(callee)
    return found


@functools.cache
def _admit(function: Callable[..., Any]) -> None:
    """Let numba compile a plain function into the loops that call it."""
    from numba.extending import register_jitable

    register_jitable(forceinline=True, **_OPTIONS)(function)


def _stamped(function: Callable[..., Any], callees: set[Callable[..., Any]]) -> Callable[..., Any]:
    """The function under a name that changes with its callees' files, which numba doesn't watch."""
    files = {each.__code__.co_filename for each in callees} - {function.__code__.co_filename}
    if not files:
        return function
    twin = types.FunctionType(function.__code__, function.__globals__)
    stamp = zlib.crc32(b"".join(Path(file).read_bytes() for file in sorted(files)))
    twin.__qualname__ += f"_{stamp:x}"
    return twin


@functools.cache
def _say(message: str) -> None:
    """Workers and scripts have no log set up, and would seem to hang."""
    if _log.hasHandlers():
        _log.info(message)
    elif sys.stderr:
        print(f"note: {message}", file=sys.stderr, flush=True)
