"""The seeds of a run's trials."""

import secrets

import numpy as np

from edframe.engine.recipe import whole
from edframe.model.errors import InputError

MOST_TRIALS = 1_000_000


def trial_seeds(seed: int | None, count: int) -> list[int]:
    """The first trial takes the seed itself, or a fresh one, and the others derive theirs from it.

    More trials only add to the list, and neighbouring seeds share no trials.
    """
    if count > MOST_TRIALS:
        raise InputError(f"trials must be at most {MOST_TRIALS:,}, not {count:,}")
    seed = secrets.randbits(31) if seed is None else whole(seed, "seed", least=0)
    derived = np.random.SeedSequence(seed).generate_state(count - 1)
    return [seed, *derived.tolist()]
