#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets over OFDM with soft decisions, from the stock parts of digital.ofdm_tx and ofdm_rx.

The header and the payload are both coded and interleaved. The demapper is told each carrier's
gain, so a carrier in a notch of the channel counts for little.
"""

from typing import Any

import numpy as np
import pmt
from gnuradio import analog, blocks, channels, digital, fft, gr, pdu
from gnuradio import convcode as cc

CODE = cc.preset("802.11-1/2")
PACKETS, PACKET_BYTES = 100, 98  # with its CRC, a packet must fill OFDM symbols of 6 bytes
ECHOES, GAP_SAMPLES, SIGNAL_POWER = [0.8, 0, 0.6j], 200, 52  # as in coded_ofdm.py
SNR_DB = [5, 7, 9]

FFT_SIZE, GUARD = 64, 16
PILOTS, PILOT_VALUES = [-21, -7, 7, 21], [1, 1, 1, -1]
USED = [carrier for carrier in range(-26, 27) if carrier != 0]
DATA = [carrier for carrier in USED if carrier not in PILOTS]
HEADER_BITS, HEADER_SYMBOLS = 48, 2  # BPSK at rate 1/2
PACKET_TAG, FRAME_TAG = "packet_length", "frame_length"
# The detector sees (SNR / (SNR + 1))^2. Its default of 0.9 misses most packets below 13 dB, and
# this finds them down to 4 dB.
THRESHOLD = 0.5


def sync_word(carriers: list[int], level: float) -> list[complex]:
    word = np.zeros(FFT_SIZE, complex)
    signs = np.random.default_rng(len(carriers)).choice([-1, 1], len(carriers))
    word[np.add(carriers, FFT_SIZE // 2)] = level * signs
    return word.tolist()


SYNC_WORDS = [sync_word([c for c in USED if c % 2], np.sqrt(2)), sync_word(USED, 1)]


def header_format() -> Any:
    return digital.packet_header_ofdm([DATA], 1, PACKET_TAG, FRAME_TAG, "number", 1, 2, True)


class CarriersAndGains(gr.sync_block):
    """An OFDM symbol in; its data carriers and their gains out, which the stock equaliser hides."""

    def __init__(self) -> None:
        carriers = (np.complex64, len(DATA))
        super().__init__("carriers and gains", [(np.complex64, FFT_SIZE)], [carriers, carriers])
        # Echoes lie within the guard interval, and whatever else the estimate holds is noise.
        echoes = np.exp(-2j * np.pi * np.outer(USED, range(GUARD + 1)) / FFT_SIZE)
        self.smoothing = echoes @ np.linalg.pinv(echoes)
        self.gains, self.shift = np.zeros(FFT_SIZE, complex), 0

    def take_estimate(self, position: int) -> None:
        for tag in self.get_tags_in_window(0, position, position + 1):
            if str(tag.key) == "ofdm_sync_chan_taps":
                estimate = np.fft.ifftshift(pmt.c32vector_elements(tag.value))
                self.gains[USED] = self.smoothing @ estimate[USED]
            elif str(tag.key) == "ofdm_sync_carr_offset":
                self.shift = pmt.to_long(tag.value)

    def work(self, input_items: Any, output_items: Any) -> int:
        for position, symbol in enumerate(input_items[0]):
            self.take_estimate(position)
            carriers = np.roll(symbol, -FFT_SIZE // 2 - self.shift)
            turn = np.angle(np.vdot(self.gains[PILOTS] * PILOT_VALUES, carriers[PILOTS]))
            output_items[0][position] = carriers[DATA]
            output_items[1][position] = self.gains[DATA] * np.exp(1j * turn)
        return len(input_items[0])


def connect_transmitter(top: Any, packets: Any) -> Any:
    """Returns the block that gives the samples."""
    add_crc = digital.crc32_bb(False, PACKET_TAG)
    frames = dict(termination="tail-biting", length_tag=PACKET_TAG)
    encoder = cc.encoder(CODE, packed=True, **frames)
    join = blocks.tagged_stream_mux(gr.sizeof_gr_complex, PACKET_TAG)
    top.connect(packets, add_crc, encoder)
    top.connect(
        encoder,
        digital.packet_headergenerator_bb(header_format().base(), PACKET_TAG),
        cc.encoder(CODE, **frames),
        cc.interleaver(cc.interleaver_preset("802.11-bpsk"), length_tag=PACKET_TAG),
        digital.chunks_to_symbols_bc(cc.constellation("bpsk")),
        (join, 0),
    )
    top.connect(
        encoder,
        cc.interleaver(cc.interleaver_preset("802.11-qpsk"), length_tag=PACKET_TAG, packed=True),
        blocks.repack_bits_bb(8, 2, PACKET_TAG, False, gr.GR_MSB_FIRST),
        digital.chunks_to_symbols_bc(cc.constellation("qpsk")),
        (join, 1),
    )
    prefixer = digital.ofdm_cyclic_prefixer(FFT_SIZE, FFT_SIZE + GUARD, 0, PACKET_TAG)
    top.connect(
        join,
        digital.ofdm_carrier_allocator_cvc(
            FFT_SIZE, [DATA], [PILOTS], [PILOT_VALUES], SYNC_WORDS, PACKET_TAG
        ),
        fft.fft_vcc(FFT_SIZE, False, [], True),
        prefixer,
    )
    return prefixer


def connect_demapper(top: Any, symbols: Any, constellation: str, length_tag: str = "") -> Any:
    """Returns the block that gives the LLRs, in the order in which they were coded."""
    split = CarriersAndGains()
    demapper = cc.llr_demapper(constellation, algorithm="max-log", length_tag=length_tag)
    order = cc.deinterleaver(cc.interleaver_preset(f"802.11-{constellation}"))
    top.connect(symbols, split)
    for port in (0, 1):
        to_stream = blocks.vector_to_stream(gr.sizeof_gr_complex, len(DATA))
        top.connect((split, port), to_stream, (demapper, port))
    top.connect(demapper, order)
    top.python_blocks.append(split)
    return order


def connect_receiver(top: Any, samples: Any) -> Any:
    """Returns the block whose port "out" gives the packets that pass their CRC."""
    detector = digital.ofdm_sync_sc_cfb(FFT_SIZE, GUARD, False, THRESHOLD)
    mixer = blocks.multiply_cc()
    demux = digital.header_payload_demux(
        len(SYNC_WORDS) + HEADER_SYMBOLS, FFT_SIZE, GUARD, FRAME_TAG, "", True
    )
    top.connect(samples, detector, analog.frequency_modulator_fc(-2 / FFT_SIZE), (mixer, 1))
    top.connect(samples, blocks.delay(gr.sizeof_gr_complex, FFT_SIZE + GUARD), mixer, demux)
    top.connect((detector, 1), (demux, 1))

    estimator = digital.ofdm_chanest_vcvc(*SYNC_WORDS, HEADER_SYMBOLS, 0, 2)
    parser = digital.packet_headerparser_b(header_format().formatter())
    top.connect((demux, 0), fft.fft_vcc(FFT_SIZE, True, [], True), estimator)
    top.connect(
        connect_demapper(top, estimator, "bpsk"),
        cc.viterbi_decoder(
            CODE, termination="tail-biting", frame_bits=HEADER_BITS, check_fit=False
        ),
        parser,
    )
    top.msg_connect(parser, "header_data", demux, "header_data")

    spectrum = fft.fft_vcc(FFT_SIZE, True, [], True)
    to_pdu = pdu.tagged_stream_to_pdu(gr.types.byte_t, PACKET_TAG)
    check_crc = digital.crc32_async_bb(True)
    top.connect((demux, 1), spectrum)
    top.connect(
        connect_demapper(top, spectrum, "qpsk", PACKET_TAG),
        cc.viterbi_decoder(CODE, termination="tail-biting", length_tag=PACKET_TAG, packed=True),
        to_pdu,
    )
    top.msg_connect(to_pdu, "pdus", check_crc, "in")
    return check_crc


def run_link(packets: list[bytes], snr_db: float) -> list[bytes]:
    """Returns the packets that pass their CRC."""
    top, sink = gr.top_block(), blocks.message_debug()
    top.python_blocks = []  # a flowgraph does not keep them alive
    # The last packets push the others through the receiver, which stops when its input does.
    payload = b"".join(packets + packets[-1:] * 3)
    tagged = blocks.stream_to_tagged_stream(gr.sizeof_char, 1, PACKET_BYTES, PACKET_TAG)
    channel = channels.channel_model(
        noise_voltage=np.sqrt(SIGNAL_POWER / 10 ** (snr_db / 10)),
        frequency_offset=0.001,
        taps=ECHOES,
        noise_seed=1,
    )
    top.connect(blocks.vector_source_b(list(payload)), tagged)
    top.connect(
        connect_transmitter(top, tagged),
        digital.burst_shaper_cc([], GAP_SAMPLES, 0, False, PACKET_TAG),
        blocks.tag_gate(gr.sizeof_gr_complex),
        channel,
    )
    top.msg_connect(connect_receiver(top, channel), "out", sink, "store")
    top.run()
    messages = (sink.get_message(index) for index in range(sink.num_messages()))
    return [bytes(pmt.u8vector_elements(pmt.cdr(message))) for message in messages]


def main() -> None:
    gr.logging().set_default_level(gr.log_levels.warn)  # each lost header is two lines of info
    random = np.random.default_rng(1)
    packets = [random.bytes(PACKET_BYTES) for _ in range(PACKETS)]
    print(f"Packets that arrive intact, of {PACKETS}; QPSK carriers, a channel with echoes\n")
    print("SNR (dB)  rate 1/2, soft")
    for snr_db in SNR_DB:
        print(f"{snr_db:8}  {len(set(packets) & set(run_link(packets, snr_db))):14}", flush=True)


if __name__ == "__main__":
    main()
