# SPDX-License-Identifier: GPL-3.0-or-later
"""A decoder that puts off its work under a backlog must not give bits ahead of their tags."""

import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import convcode as cc
from support import assert_same, random_bits


class Burst(gr.sync_block):
    """Gives all its symbols at once, and ends only when the sink has had some bits."""

    def __init__(self, symbols, tagged, sink):
        super().__init__("burst", None, [np.float32])
        self.symbols, self.tagged, self.sink = symbols, tagged, sink
        self.set_output_multiple(len(symbols))

    def work(self, _inputs, outputs):
        if self.nitems_written(0) == 0:
            outputs[0][: len(self.symbols)] = self.symbols
            self.add_item_tag(0, self.tagged, pmt.intern("mark"), pmt.PMT_T)
            return len(self.symbols)
        time.sleep(0.01)
        return -1 if self.sink.data() else 0


@pytest.mark.parametrize("sync", [False, True])
@pytest.mark.parametrize("name", ["k3-1/2", "dvb-3/4"])
def test_a_tag_keeps_its_bit(rng, name, sync):
    code = cc.preset(name)
    bits = random_bits(rng, round(78_000 * code.rate))
    sink = blocks.vector_sink_b()
    soft = 2.0 * cc.encode(code, bits, termination="streaming") - 1
    source = Burst(soft, round(60 / code.rate), sink)
    top = gr.top_block()
    top.connect(source, cc.viterbi_decoder(code, sync=sync), sink)
    top.run()
    assert_same(np.array(sink.data(), np.uint8), bits)
    assert [tag.offset for tag in sink.tags() if str(tag.key) == "mark"] == [60]
