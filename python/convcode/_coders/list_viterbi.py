# SPDX-License-Identifier: GPL-3.0-or-later
"""List Viterbi decoding: the likeliest paths, or the likeliest that passes a CRC."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt

from .. import _native
from .._base import arrays
from .._base import parsing as parse
from .._base.arrays import Bits
from .._base.options import options
from .._codes.code import Code, core_of
from .._codes.crc import Crc


@dataclass(frozen=True, eq=False)
class ListResult:
    """What ``list_viterbi`` found with a check. For a batch, each field has an entry per frame."""

    bits: Bits
    """The payload without its CRC. If no path passed, it is that of the likeliest."""
    ok: Any
    """Whether a path passed."""
    rank: Any
    """The place of that path in the list: 1 for the likeliest, and 0 if none passed."""


@dataclass(frozen=True, eq=False)
class ListPaths:
    """What ``list_viterbi`` found without a check. A batch adds a first axis to each field."""

    bits: Bits
    """A payload in each row, the likeliest first. A short frame may have fewer than were asked."""
    costs: npt.NDArray[np.float64]
    """For each, the sum of the magnitudes that contradict it. For LLRs, a log-likelihood ratio."""


def _best_paths(coder: _native.ListViterbi, rows: npt.NDArray[Any], payload_bits: int) -> ListPaths:
    lists = [coder.best_paths(row, payload_bits) for row in rows]
    longest = max((len(costs) for _, costs in lists), default=0)
    # Infinite values rule paths out, so the lists of a batch may differ in length.
    paths = ListPaths(
        np.zeros((len(rows), longest, payload_bits), np.uint8),
        np.full((len(rows), longest), np.inf),
    )
    for frame, (bits, costs) in enumerate(lists):
        paths.bits[frame, : len(costs)], paths.costs[frame, : len(costs)] = bits, costs
    return paths


def list_viterbi(
    code: Code,
    soft: npt.ArrayLike,
    check: Crc | str | None = None,
    termination: str = "terminated",
    list_size: int = 0,
    *,
    frame_bits: int = 0,
    packed: bool = False,
    packed_coded: bool | None = None,
    input_type: str | None = None,
    nrzm: bool = False,
    start_state: int | None = 0,
    end_state: int | None = None,
    known_bits: npt.ArrayLike | None = None,
) -> Any:
    """The likeliest payload that passes ``check``, among the ``list_size`` likeliest, as a
    ``ListResult``. Without a check it gives all of those, as ``ListPaths``.

    The check is a CRC at the payload's end, and ``frame_bits`` counts it. A frame that is beyond
    repair passes a CRC of w bits with a chance of up to ``list_size / 2 ** w``. So by default the
    list has ``2 ** (w - 13)`` paths, but at least 4 and at most 1,024. The other arguments are
    those of ``viterbi``.

    >>> code, crc = Code(3, [0o5, 0o7]), Crc("crc-8")
    >>> soft = 2.0 * encode(code, crc.append([1, 0, 1, 1])) - 1
    >>> soft[[0, 1, 3]] *= -1
    >>> result = list_viterbi(code, soft, crc)
    >>> result.bits.tolist(), result.ok, result.rank
    ([1, 0, 1, 1], True, 2)
    """
    frames = arrays.decoder_frames(soft, input_type, packed, packed_coded, any_scale=True)
    settings = options(_native.ViterbiOptions, locals(), input_type=frames.item_type)
    coder = _native.ListViterbi(core_of(code), parse.termination(termination), settings)
    whole_bytes = packed or bool(packed_coded)
    if check is None:
        paths = _best_paths(coder, *arrays.fitted(coder, frames, frame_bits, whole_bytes))
        bits = np.packbits(paths.bits, axis=-1) if packed else paths.bits
        return ListPaths(frames.shaped(bits), frames.shaped(paths.costs))
    bits, reports = arrays.run(
        coder, frames, frame_bits=frame_bits, whole_bytes=whole_bytes, pack=packed, report=True
    )
    ranks = np.array([report.rank or 0 for report in reports], int)
    rank = ranks if frames.is_batch else ranks.item()
    return ListResult(bits, rank > 0, rank)
