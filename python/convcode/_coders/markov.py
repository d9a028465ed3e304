# SPDX-License-Identifier: GPL-3.0-or-later
"""Hidden Markov models, as a state machine with costs."""

from __future__ import annotations

import numpy as np
import numpy.typing as npt

from .._base.arrays import numeric
from .._codes.code import Code
from .._codes.fsm import Machine
from .viterbi import viterbi

MAX_STATES = 256
MAX_COSTS = 2**26


def _costs(name: str, probabilities: npt.ArrayLike) -> npt.NDArray[np.float32]:
    values = numeric(name, probabilities).astype(np.float64)
    if not np.all((values >= 0) & np.isfinite(values)):
        raise ValueError(
            f"{name} holds a negative or non-finite number; give probabilities, not logs"
        )
    with np.errstate(divide="ignore"):
        return -np.log(values).astype(np.float32)


def most_likely_states(
    start: npt.ArrayLike, transitions: npt.ArrayLike, likelihoods: npt.ArrayLike
) -> npt.NDArray[np.uint8]:
    """The most likely state at each time of a hidden Markov model.

    ``start[s]`` is the probability of starting in state s, ``transitions[r, s]`` that of going from
    r to s, and ``likelihoods[t, s]`` that of observation t in state s.

    >>> emissions = np.array([[0.5, 0.4, 0.1], [0.1, 0.3, 0.6]])
    >>> most_likely_states([0.6, 0.4], [[0.7, 0.3], [0.4, 0.6]], emissions.T[[0, 1, 2]]).tolist()
    [0, 0, 1]
    """
    first, moves = _costs("start", start), _costs("transitions", transitions)
    seen, states = _costs("likelihoods", likelihoods), first.size
    if first.ndim != 1 or moves.shape != (states, states) or seen.shape[1:] != (states,):
        raise ValueError(
            f"the shapes are {first.shape}, {moves.shape} and {seen.shape}; for S states and T "
            "observations they must be (S,), (S, S) and (T, S)"
        )
    if not 1 <= states <= MAX_STATES or len(seen) * states**2 > MAX_COSTS:
        raise ValueError(
            f"there are {states} states and {len(seen)} observations; the limits are 1 to "
            f"{MAX_STATES} states, and {MAX_COSTS} for observations times states squared"
        )

    # The input of a step is the next state, and its output names the transition.
    costs = moves + seen[:, None, :]
    costs[:1] = first + seen[:1, None, :]
    path = np.zeros(len(seen), np.uint8)
    if states > 1:
        machine = Machine(
            states, states, states**2, tuple(range(states)) * states, tuple(range(states**2))
        )
        code = Code.from_fsm(machine)
        items = viterbi(code, costs.ravel(), termination="truncated", input_type="costs")
        path = (items.reshape(-1, code.inputs) @ (1 << np.arange(code.inputs))[::-1]).astype(
            np.uint8
        )
    if np.isinf(costs[np.arange(len(path)), np.roll(path, 1), path]).any():
        raise ValueError("no path has a probability above zero; check the model's zeros")
    return path
