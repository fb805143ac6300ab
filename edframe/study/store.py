"""The SQLite file that keeps each trial as it finishes. It holds numbers, text and JSON only."""

import contextlib
import json
import os
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from edframe.model.errors import InputError
from edframe.study.outcomes import Outcome

VERSION = 1

_APPLICATION = int.from_bytes(b"edfr")
_PATIENCE = 60.0
"""Seconds to wait for another process that is writing."""

_SCHEMA = (
    f"PRAGMA application_id = {_APPLICATION}",
    f"PRAGMA user_version = {VERSION}",
    "CREATE TABLE study (seed TEXT NOT NULL)",
    """CREATE TABLE setups (
        key TEXT PRIMARY KEY, system TEXT NOT NULL, method TEXT NOT NULL, details TEXT NOT NULL
    )""",
    """CREATE TABLE trials (
        setup TEXT NOT NULL REFERENCES setups, seed TEXT NOT NULL, error TEXT,
        cost REAL, lower_bound REAL, evaluations INTEGER, seconds REAL, violation REAL,
        notes TEXT NOT NULL, trace TEXT NOT NULL,
        PRIMARY KEY (setup, seed)
    )""",
)
_FIGURES = ("cost", "lower_bound", "evaluations", "seconds", "violation")


class Store(contextlib.AbstractContextManager["Store"]):
    """Every change is one transaction, so a kill or a full disk loses at most the last trial."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        with self._explained("open"):
            self._look_first()
            # An absolute path can't be taken for one of SQLite's special names.
            self._db = sqlite3.connect(
                self.path.absolute(), timeout=_PATIENCE, isolation_level=None
            )
        try:
            with self._transaction() as db:
                if not db.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
                    for statement in _SCHEMA:
                        db.execute(statement)
                self._check_marks(db)
        except BaseException:
            self._db.close()
            raise

    def __exit__(self, *_: object) -> None:
        self._db.close()

    def first_seed(self, seed: int) -> int:
        """The seed of the first comparison in this store. If there was none, it is this one."""
        with self._transaction() as db:
            if row := db.execute("SELECT seed FROM study").fetchone():
                return int(row[0])
            db.execute("INSERT INTO study VALUES (?)", (str(seed),))
        return seed

    def add_setup(self, key: str, system: str, method: str, details: dict[str, Any]) -> None:
        """Say, for people, what the trials under a key are trials of."""
        row = (key, _text(system), _text(method), json.dumps(details))
        with self._transaction() as db:
            db.execute("INSERT OR IGNORE INTO setups VALUES (?, ?, ?, ?)", row)

    def add(self, key: str, outcome: Outcome) -> None:
        """Keep a trial. It replaces a failed one with its seed, but never a finished one."""
        which = (key, str(outcome.seed))
        figures = [getattr(outcome, name) for name in _FIGURES]
        lists = (json.dumps(outcome.notes), json.dumps(outcome.trace.tolist()))
        row = (*which, outcome.error and _text(outcome.error), *figures, *lists)
        with self._transaction() as db:
            db.execute("DELETE FROM trials WHERE setup = ? AND seed = ? AND cost IS NULL", which)
            db.execute("INSERT OR IGNORE INTO trials VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", row)

    def outcomes(self, key: str) -> dict[int, Outcome]:
        """The trials under a key, by seed."""
        query = (
            f"SELECT seed, error, notes, trace, {', '.join(_FIGURES)} FROM trials WHERE setup = ?"
        )
        with self._explained("read"):
            found = [_outcome(*row) for row in self._db.execute(query, (key,))]
        return {outcome.seed: outcome for outcome in found}

    def superseded(self, key: str, system: str, method: str) -> int:
        """How many finished trials have this system's and method's names, but another key."""
        query = (
            "SELECT count(cost) FROM trials JOIN setups ON setup = key "
            "WHERE key != ? AND system = ? AND method = ?"
        )
        with self._explained("read"):
            return int(self._db.execute(query, (key, _text(system), _text(method))).fetchone()[0])

    def _look_first(self) -> None:
        """Refuse someone else's file untouched: an ordinary connection can change a database.

        SQLite itself must do the looking. Closing a file that was opened in any other way would
        drop the locks that other connections of this process hold on it.
        """
        if not os.path.lexists(self.path):
            if not self.path.parent.is_dir():
                raise OSError(None, f"there is no folder {self.path.parent}")
            return
        if not self.path.is_file():
            raise OSError(None, "it is not an ordinary file")
        if not self.path.stat().st_size:
            return
        address = f"{self.path.absolute().as_uri()}?mode=ro&immutable=1"
        try:
            with contextlib.closing(sqlite3.connect(address, uri=True)) as db:
                self._check_marks(db)
        except sqlite3.DatabaseError as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_NOTADB:
                raise self._foreign() from None
            # This look takes no lock, so a write that is under way can pass for damage.
            if error.sqlite_errorcode != sqlite3.SQLITE_CORRUPT:
                raise

    def _foreign(self) -> InputError:
        return InputError(
            f"{self.path} is not a store of edframe's, and was left as it is; "
            "name a new file for the store"
        )

    def _check_marks(self, db: sqlite3.Connection) -> None:
        if db.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION:
            raise self._foreign()
        version = db.execute("PRAGMA user_version").fetchone()[0]
        if version != VERSION:
            raise InputError(
                f"{self.path} is a store of version {version}, and this edframe reads version "
                f"{VERSION}; upgrade edframe, or name a new file for the store"
            )

    @contextlib.contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        advice = "; what it holds is kept, and the same command resumes from there"
        with self._explained("write", advice), self._db:
            self._db.execute("BEGIN IMMEDIATE")
            yield self._db

    @contextlib.contextmanager
    def _explained(self, verb: str, advice: str = "") -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (OSError, sqlite3.OperationalError) as error:
            reason = getattr(error, "strerror", None) or error
            raise InputError(f"can't {verb} the store {self.path}: {reason}{advice}") from error
        except (sqlite3.Error, TypeError, ValueError) as error:
            raise InputError(
                f"the store {self.path} is damaged ({error}); name a new file for the store"
            ) from error


def _outcome(seed: str, error: str | None, notes: str, trace: str, *figures: Any) -> Outcome:
    values = dict(zip(_FIGURES, figures, strict=True))
    rows = np.array(json.loads(trace), dtype=float).reshape(-1, 2)
    needed = [value for name, value in values.items() if name != "lower_bound" or value is not None]
    if not error and not (rows.size and all(isinstance(value, int | float) for value in needed)):
        raise ValueError(f"the trial with the seed {seed} lacks a number")
    texts = tuple(map(str, json.loads(notes)))
    return Outcome(seed=int(seed), error=error, notes=texts, trace=rows, **values)


def _text(text: str) -> str:
    """A file's name may hold bytes that are not UTF-8, which SQLite refuses."""
    return text.encode(errors="backslashreplace").decode()
