# SPDX-License-Identifier: GPL-3.0-or-later
"""Soft 4FSK symbols as the costs that a Viterbi decoder takes."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
import numpy.typing as npt

from .. import _native
from .._base import arrays
from .._base.options import text
from .._base.parsing import number
from .._codes.code import Code, core_of


def _warn_of_another_level(symbols: npt.NDArray[Any], level: float) -> None:
    sizes = np.abs(symbols[np.isfinite(symbols) & (symbols != 0)])
    if sizes.size < 32:
        return
    # Even if all symbols are inner ones, or all outer, their mean size is 1 to 3 levels.
    mean = float(sizes.mean(dtype=float))
    if not 0.8 * level < mean < 3.5 * level:
        warnings.warn(
            f"the symbols' mean size is {mean:.3g}, which does not fit 4FSK of level {level:g}; "
            f"give the size of the inner symbols as level, perhaps {mean / 2:.3g}",
            stacklevel=3,
        )


def fsk4_costs(
    code: Code, symbols: npt.ArrayLike, *, level: float = 1.0
) -> npt.NDArray[np.float32]:
    """What ``viterbi`` takes as ``input_type="costs"``, from a frame or a batch of 4FSK symbols.

    The bits 01, 00, 10 and 11 are sent as 3, 1, -1 and -3 times ``level``. NaN is an erasure. The
    P25 and DMR trellises keep whole symbols apart, so they decode better so than from LLRs of bits.

    >>> code = preset("p25-1/2")
    >>> costs = fsk4_costs(code, [-2.6, 1.2, -3.1, -0.4])
    >>> viterbi(code, costs, input_type="costs").tolist()
    [0, 1]
    """
    coder = _native.Fsk4Costs(core_of(code), number("level", level))
    frames = arrays.received_frames(symbols, "float", packed_coded=False, keep_scale=True)
    costs = arrays.run(coder, frames)[0]
    _warn_of_another_level(frames.rows, level)
    return costs


class fsk4_demapper(_native.fsk4_demapper):
    """Soft 4FSK symbols in, the costs of ``fsk4_costs`` out, for a ``viterbi_decoder``.

    Tags named ``length_tag`` come out counting costs.

    >>> code, framing = preset("p25-3/4"), dict(termination="terminated", frame_bits=144)
    >>> chain = fsk4_demapper(code), viterbi_decoder(code, input_type="costs", **framing)
    """

    def __init__(self, code: Code, *, level: float = 1.0, length_tag: str = "") -> None:
        _native.fsk4_demapper.__init__(
            self, core_of(code), number("level", level), text("length_tag", length_tag)
        )


class pdu_fsk4_demapper(_native.pdu_fsk4_demapper):
    """Turns each PDU of soft 4FSK symbols on port "in" into costs for a ``pdu_decoder``.

    >>> block = pdu_fsk4_demapper(preset("p25-3/4"))
    """

    def __init__(self, code: Code, *, level: float = 1.0) -> None:
        _native.pdu_fsk4_demapper.__init__(self, core_of(code), number("level", level))
