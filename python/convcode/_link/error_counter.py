# SPDX-License-Identifier: GPL-3.0-or-later
"""The block that measures a link's error rates."""

from __future__ import annotations

from .. import _native
from .._base.options import options, text


class error_counter(_native.error_counter):
    """Counts errors. Input 0 takes the sent bits, and input 1 the decoded bits.

    It finds the delay between them, up to ``max_delay`` bits either way, and their polarity. When
    either changes, it follows, and counts a slip in place of errors. ``frame_bits``, or the tag
    ``length_tag`` on the sent stream, makes it count frames too. With ``packed``, both inputs have
    eight bits in a byte. It ends the flowgraph at ``max_errors`` errors, unless that is 0.

    After every ``interval`` bits, its two optional outputs give the BER and the FER so far. The
    port "status" gives all the counts, and any message on the port "reset" zeroes them.

    >>> from gnuradio import blocks, gr
    >>> top, counter = gr.top_block(), error_counter()
    >>> top.connect(blocks.vector_source_b([1, 0, 1, 1]), (counter, 0))
    >>> top.connect(blocks.vector_source_b([1, 0, 0, 1]), (counter, 1))
    >>> top.run()
    >>> counter.errors(), counter.bits(), counter.ber()
    (1, 4, 0.25)
    """

    def __init__(
        self,
        *,
        frame_bits: int = 0,
        length_tag: str = "",
        packed: bool = False,
        max_delay: int = 16384,
        max_errors: int = 0,
        interval: int = 10000,
    ) -> None:
        _native.error_counter.__init__(
            self, options(_native.ErrorCounterOptions, locals()), text("length_tag", length_tag)
        )
