#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends packets over the stock OFDM transmitter and receiver, with a code and without one."""

from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, channels, digital, gr, pdu
from gnuradio import convcode as cc

CODE = cc.preset("802.11-1/2")
PACKETS, PACKET_BYTES = 100, 96
LENGTH_TAG = "packet_length"
CRC_BYTES = 4
ECHOES = [0.8, 0, 0.6j]
GAP_SAMPLES = 200  # the stock receiver misses some packets that come back to back
SIGNAL_POWER = 52  # of the stock transmitter: 1 for each carrier in use
SNR_DB = [15, 18, 21]


class UncheckedReceiver(digital.ofdm_rx):
    """The stock receiver without its CRC check, which would drop every packet worth decoding."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.disconnect(self.payload_descrambler, self.crc, self)
        self.connect(self.payload_descrambler, self)


def run_link(packets: list[bytes], snr_db: float, coded: bool) -> list[bytes]:
    """Returns the packets that pass their CRC."""
    modem = dict(bps_payload=2, scramble_bits=True)
    # The last packets push the others through the receiver, which stops when its input does.
    payload = b"".join(packets) + bytes(3 * PACKET_BYTES)
    source = [
        blocks.vector_source_b(list(payload)),
        blocks.stream_to_tagged_stream(gr.sizeof_char, 1, PACKET_BYTES, LENGTH_TAG),
    ]
    air = [
        digital.ofdm_tx(**modem),
        digital.burst_shaper_cc([], GAP_SAMPLES, 0, False, LENGTH_TAG),
        blocks.tag_gate(gr.sizeof_gr_complex),
        channels.channel_model(
            noise_voltage=np.sqrt(SIGNAL_POWER / 10 ** (snr_db / 10)),
            frequency_offset=0.001,
            taps=ECHOES,
            noise_seed=1,
        ),
    ]
    received, sink = pdu.tagged_stream_to_pdu(gr.types.byte_t, LENGTH_TAG), blocks.message_debug()

    top = gr.top_block()
    if coded:
        add_crc = digital.crc32_bb(False, LENGTH_TAG)
        encoder = cc.encoder(CODE, termination="terminated", length_tag=LENGTH_TAG, packed=True)
        drop_modem_crc = pdu.pdu_lambda(lambda data: data[:-CRC_BYTES], "UVEC")
        decoder = cc.pdu_decoder(CODE, input_type="hard")
        check_crc = digital.crc32_async_bb(True)
        top.connect(*source, add_crc, encoder, *air, UncheckedReceiver(**modem), received)
        top.msg_connect(received, "pdus", drop_modem_crc, "pdu")
        top.msg_connect(drop_modem_crc, "pdu", decoder, "in")
        top.msg_connect(decoder, "out", check_crc, "in")
        top.msg_connect(check_crc, "out", sink, "store")
    else:
        top.connect(*source, *air, digital.ofdm_rx(**modem), received)
        top.msg_connect(received, "pdus", sink, "store")
    top.run()
    messages = (sink.get_message(index) for index in range(sink.num_messages()))
    return [bytes(pmt.u8vector_elements(pmt.cdr(message))) for message in messages]


def main() -> None:
    gr.logging().set_default_level(gr.log_levels.warn)  # each lost header is two lines of info
    random = np.random.default_rng(1)
    packets = [random.bytes(PACKET_BYTES) for _ in range(PACKETS)]
    print(f"Packets that arrive intact, of {PACKETS}; QPSK carriers, a channel with echoes\n")
    print("SNR (dB)  no code  rate 1/2")
    for snr_db in SNR_DB:
        plain, coded = (set(packets) & set(run_link(packets, snr_db, c)) for c in (False, True))
        print(f"{snr_db:8}  {len(plain):7}  {len(coded):8}", flush=True)


if __name__ == "__main__":
    main()
