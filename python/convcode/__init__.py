# SPDX-License-Identifier: GPL-3.0-or-later
"""Convolutional codes for GNU Radio: arrays, blocks, analysis and simulation."""

# First, to explain an interpreter that does not fit.
from ._base import abi as _abi  # noqa: F401

# isort: split
from . import _grc, _released  # noqa: F401
from ._analysis.bounds import uncoded_ber, union_bound
from ._analysis.distance import (
    Spectrum,
    correctable_errors,
    free_distance,
    is_catastrophic,
    spectrum,
)
from ._analysis.search import search_codes, search_puncturing
from ._analysis.structure import (
    StateTable,
    impulse_response,
    path_enumerator,
    state_table,
    transfer_functions,
)
from ._base.simd import simd_target, simd_targets
from ._coders.encoding import depuncturer, encode, encoder, pdu_encoder, puncturer
from ._coders.fec_api import fec_decoder, fec_encoder
from ._coders.list_viterbi import ListPaths, ListResult, list_viterbi
from ._coders.markov import most_likely_states
from ._coders.sequential import FanoResult, fano, fano_decoder, pdu_fano_decoder
from ._coders.soft_output import (
    bcjr,
    bcjr_decoder,
    pdu_bcjr_decoder,
    pdu_sova_decoder,
    sova,
    sova_decoder,
)
from ._coders.turbo import (
    TurboResult,
    pdu_turbo_decoder,
    pdu_turbo_encoder,
    turbo_decode,
    turbo_decoder,
    turbo_encoder,
)
from ._coders.viterbi import ViterbiResult, pdu_decoder, traceback_depth, viterbi, viterbi_decoder
from ._codes.broadcast_patterns import dab_puncturing, drm_puncturing
from ._codes.code import Code, Preset, preset, presets
from ._codes.crc import Crc
from ._codes.frame_format import FrameFormat, FramePreset, frame_preset, frame_presets
from ._codes.frame_header import FrameHeader, FrameMode
from ._codes.interleaver import (
    Interleaver,
    InterleaverPreset,
    interleaver_preset,
    interleaver_presets,
    lte_rate_matcher,
)
from ._codes.modulation import Modulation
from ._codes.reed_solomon import ReedSolomon
from ._codes.scrambler import Scrambler
from ._codes.turbo_code import TurboCode, random_interleaver, turbo_preset
from ._identify.identification import identify
from ._identify.results import CodeMatch, FormatMatch, Identification
from ._identify.simple import SimpleExplanation
from ._link.channel import awgn_channel, llr_demapper
from ._link.error_counter import error_counter
from ._link.frames import Frame, decode_frames, deframer, encode_frames, framer
from ._link.fsk4 import fsk4_costs, fsk4_demapper, pdu_fsk4_demapper
from ._link.interleaving import (
    deinterleave,
    deinterleaver,
    interleave,
    interleaver,
    pdu_deinterleaver,
    pdu_interleaver,
)
from ._link.mapping import constellation, demap, map_bits
from ._link.modem import receive, receiver, transmit, transmitter
from ._link.transport_blocks import LteResult, lte_decode, lte_encode
from ._native import FitWarning
from ._plots.diagrams import draw_encoder, draw_states
from ._plots.trellis_diagram import draw_trellis
from ._simulation.curve_files import read_curve
from ._simulation.curve_plots import plot_curves
from ._simulation.curves import Curve, CurvePoint
from ._simulation.simulation import SimulationInterrupted, simulate
from ._transfer.blocks import file_receiver, file_sender

__all__ = [
    "Code",
    "CodeMatch",
    "Crc",
    "Curve",
    "CurvePoint",
    "FanoResult",
    "FitWarning",
    "FormatMatch",
    "Frame",
    "FrameFormat",
    "FrameHeader",
    "FrameMode",
    "FramePreset",
    "Identification",
    "Interleaver",
    "InterleaverPreset",
    "ListPaths",
    "ListResult",
    "LteResult",
    "Modulation",
    "Preset",
    "ReedSolomon",
    "Scrambler",
    "SimpleExplanation",
    "SimulationInterrupted",
    "Spectrum",
    "StateTable",
    "TurboCode",
    "TurboResult",
    "ViterbiResult",
    "awgn_channel",
    "bcjr",
    "bcjr_decoder",
    "constellation",
    "correctable_errors",
    "dab_puncturing",
    "decode_frames",
    "deframer",
    "deinterleave",
    "deinterleaver",
    "demap",
    "depuncturer",
    "draw_encoder",
    "draw_states",
    "draw_trellis",
    "drm_puncturing",
    "encode",
    "encode_frames",
    "encoder",
    "error_counter",
    "fano",
    "fano_decoder",
    "fec_decoder",
    "fec_encoder",
    "file_receiver",
    "file_sender",
    "frame_preset",
    "frame_presets",
    "framer",
    "free_distance",
    "fsk4_costs",
    "fsk4_demapper",
    "identify",
    "impulse_response",
    "interleave",
    "interleaver",
    "interleaver_preset",
    "interleaver_presets",
    "is_catastrophic",
    "list_viterbi",
    "llr_demapper",
    "lte_decode",
    "lte_encode",
    "lte_rate_matcher",
    "map_bits",
    "most_likely_states",
    "path_enumerator",
    "pdu_bcjr_decoder",
    "pdu_decoder",
    "pdu_deinterleaver",
    "pdu_encoder",
    "pdu_fano_decoder",
    "pdu_fsk4_demapper",
    "pdu_interleaver",
    "pdu_sova_decoder",
    "pdu_turbo_decoder",
    "pdu_turbo_encoder",
    "plot_curves",
    "preset",
    "presets",
    "puncturer",
    "random_interleaver",
    "read_curve",
    "receive",
    "receiver",
    "search_codes",
    "search_puncturing",
    "simd_target",
    "simd_targets",
    "simulate",
    "sova",
    "sova_decoder",
    "spectrum",
    "state_table",
    "traceback_depth",
    "transfer_functions",
    "transmit",
    "transmitter",
    "turbo_decode",
    "turbo_decoder",
    "turbo_encoder",
    "turbo_preset",
    "uncoded_ber",
    "union_bound",
    "viterbi",
    "viterbi_decoder",
]
