#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio's DVB-T receiver with soft decisions, beside the stock one: 2k, 16QAM, rate 2/3.

Three blocks take the place of the stock demapper, the two deinterleavers and the Viterbi decoder.
"""

from typing import Any

import numpy as np
import numpy.typing as npt
from gnuradio import blocks, digital, dtv, fft, gr
from gnuradio import convcode as cc

FFT_SIZE, GUARD, CARRIERS, DATA_CARRIERS = 2048, 64, 1705, 1512
PACKET_BYTES, PACKETS = 188, 5000
SNR_DB = [11.4, 13.4, 14]

MAPPING = (dtv.MOD_16QAM, dtv.NH)
CODING = (*MAPPING, dtv.C2_3)
FRAMES = (*CODING, dtv.C2_3, dtv.GI_1_32, dtv.T2k, 1, 0)
REED_SOLOMON = (2, 8, 0x11D, 255, 239, 8, 51, 8)
# The stock receiver puts this tag where it starts to give symbols, and again after a dropout.
RESTART_TAG = "superframe_start"


def soft_inner_decoder() -> list[Any]:
    return [
        blocks.vector_to_stream(gr.sizeof_gr_complex, DATA_CARRIERS),
        cc.llr_demapper("dvbt-16qam", algorithm="max-log"),
        cc.deinterleaver(cc.interleaver_preset("dvbt-2k-16qam"), restart_tag=RESTART_TAG),
        cc.viterbi_decoder(cc.preset("dvb-2/3"), packed=True, restart_tag=RESTART_TAG),
    ]


def stock_inner_decoder() -> list[Any]:
    return [
        dtv.dvbt_demap(DATA_CARRIERS, *MAPPING, dtv.T2k, 1),
        dtv.dvbt_symbol_inner_interleaver(DATA_CARRIERS, dtv.T2k, 0),
        dtv.dvbt_bit_inner_deinterleaver(DATA_CARRIERS, *MAPPING, dtv.T2k),
        blocks.vector_to_stream(gr.sizeof_char, DATA_CARRIERS),
        dtv.dvbt_viterbi_decoder(*CODING, 768),
    ]


def run(*chain: Any) -> Any:
    top = gr.top_block()
    top.connect(*chain)
    top.run()
    return chain[-1].data()


def make_packets(count: int) -> npt.NDArray[np.uint8]:
    packets = np.random.default_rng(1).integers(0, 256, (count, PACKET_BYTES), np.uint8)
    packets[:, 0] = 0x47
    return packets


def transmit(packets: npt.NDArray[np.uint8]) -> npt.NDArray[np.complex64]:
    samples = run(
        blocks.vector_source_b(packets.ravel().tolist()),
        dtv.dvbt_energy_dispersal(1),
        dtv.dvbt_reed_solomon_enc(*REED_SOLOMON),
        dtv.dvbt_convolutional_interleaver(136, 12, 17),
        dtv.dvbt_inner_coder(1, DATA_CARRIERS, *CODING),
        dtv.dvbt_bit_inner_interleaver(DATA_CARRIERS, *MAPPING, dtv.T2k),
        dtv.dvbt_symbol_inner_interleaver(DATA_CARRIERS, dtv.T2k, 1),
        dtv.dvbt_map(DATA_CARRIERS, *MAPPING, dtv.T2k, 1),
        dtv.dvbt_reference_signals(gr.sizeof_gr_complex, DATA_CARRIERS, FFT_SIZE, *FRAMES),
        digital.ofdm_cyclic_prefixer(FFT_SIZE, FFT_SIZE + GUARD, 0, ""),
        blocks.vector_sink_c(),
    )
    return np.array(samples, np.complex64)


def with_noise(samples: npt.NDArray[np.complex64], snr_db: float) -> npt.NDArray[np.complex64]:
    """The SNR counts the noise in the band of the carriers."""
    power = np.mean(np.abs(samples) ** 2) * FFT_SIZE / CARRIERS / 10 ** (snr_db / 10)
    noise = np.random.default_rng(2).standard_normal(2 * samples.size, np.float32)
    return samples + np.float32(np.sqrt(power / 2)) * noise.view(np.complex64)


def receive(samples: npt.NDArray[np.complex64], inner_decoder: list[Any]) -> set[bytes]:
    stream = run(
        blocks.vector_source_c(samples),
        dtv.dvbt_ofdm_sym_acquisition(1, FFT_SIZE, CARRIERS, GUARD, 30),
        fft.fft_vcc(FFT_SIZE, True, [], True),
        dtv.dvbt_demod_reference_signals(gr.sizeof_gr_complex, FFT_SIZE, DATA_CARRIERS, *FRAMES),
        *inner_decoder,
        dtv.dvbt_convolutional_deinterleaver(136, 12, 17),
        dtv.dvbt_reed_solomon_dec(*REED_SOLOMON),
        dtv.dvbt_energy_descramble(8),
        blocks.vector_sink_b(),
    )
    return {row.tobytes() for row in np.array(stream, np.uint8).reshape(-1, PACKET_BYTES)}


def main() -> None:
    gr.logging().set_default_level(gr.log_levels.err)  # the stock blocks warn of their buffers
    packets = make_packets(PACKETS)
    samples = transmit(packets)
    # The receiver needs a superframe or two to lock, and stops short of the end.
    counted = {packet.tobytes() for packet in packets[1000:-500]}
    print(f"Packets that arrive intact, of {len(counted)}\n\nSNR (dB)  stock   soft")
    for snr_db in SNR_DB:
        noisy = with_noise(samples, snr_db)
        stock = receive(noisy, stock_inner_decoder()) & counted
        soft = receive(noisy, soft_inner_decoder()) & counted
        print(f"{snr_db:8}  {len(stock):5}  {len(soft):5}", flush=True)


if __name__ == "__main__":
    main()
