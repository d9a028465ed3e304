# SPDX-License-Identifier: GPL-3.0-or-later
"""The examples that give the stock receivers soft decisions."""

import runpy
from types import SimpleNamespace

import numpy as np
import pytest
from grc_support import EXAMPLES

SYMBOL = 2112  # samples


def example(name):
    return SimpleNamespace(**runpy.run_path(str(EXAMPLES / name)))


@pytest.mark.parametrize(("first", "end"), [(900, 930), (900, 931), (901, 930), (901, 931)])
def test_dvbt_recovers_from_a_dropout_as_the_stock_receiver_does(first, end):
    dvbt = example("dvbt_soft.py")
    packets = dvbt.make_packets(4500)
    samples, sent = dvbt.transmit(packets), {packet.tobytes() for packet in packets}
    samples[first * SYMBOL + 700 : end * SYMBOL + 700] = 0
    noisy = dvbt.with_noise(samples, 18)
    soft = dvbt.receive(noisy, dvbt.soft_inner_decoder())
    assert len(soft & sent) >= len(dvbt.receive(noisy, dvbt.stock_inner_decoder()) & sent)
    assert soft >= {packet.tobytes() for packet in packets[3200:4200]}


def test_soft_ofdm_delivers_nine_packets_in_ten_at_7_db():
    ofdm, rng = example("soft_ofdm.py"), np.random.default_rng(3)
    packets = {rng.bytes(ofdm.PACKET_BYTES) for _ in range(200)}
    received = set(ofdm.run_link(sorted(packets), 7))
    assert received <= packets
    assert len(received) >= 180
