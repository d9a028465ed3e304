# SPDX-License-Identifier: GPL-3.0-or-later
"""The codes of real systems, against outside vectors."""

import csv
import pickle

import numpy as np
import pytest
from gnuradio import convcode as cc
from support import (
    assert_same,
    awgn,
    bits,
    length_tags,
    make_pdu,
    random_bits,
    read_json,
    run_blocks,
    run_pdus,
)

VECTORS = {
    "ao40_fec_ao73": "ao40",
    "ble_coded": "ble-coded",
    "cc1101": "cc1101",
    "dab_fic": "dab-fic",
    "dstar_header": "d-star",
    "galileo_inav": "galileo",
    "gps_cnav": "gps-l2c",
    "hdradio_am_e1": "hdradio-am-e1",
    "hdradio_am_e2": "hdradio-am-e2",
    "hdradio_am_e3": "hdradio-am-e3",
    "hdradio_fm_r12": "hdradio-fm-1/2",
    "hdradio_fm_r25": "hdradio-fm-2/5",
    "ieee802154g_nrnsc": "802.15.4g",
    "inmarsat_stdc_frame": "inmarsat-std-c",
    "janus": "janus",
    "jt9": "jt9",
    "nxdn_facch1": "nxdn-facch1",
    "nxdn_sacch": "nxdn-sacch",
    "nxdn_udch": "nxdn-udch",
    "p25_dmr_trellis_r34": "dmr-3/4",
    "p25_trellis_r12": "p25-1/2",
    "tetra_r13": "tetra-1/3",
    "tetra_r148_432": "tetra-tch-2.4",
    "tetra_r23": "tetra-2/3",
    "tetra_r292_432": "tetra-tch-4.8",
    "ysf_fich": "ysf",
}


@pytest.fixture
def vector(shared_data):
    return lambda name: read_json(shared_data / "standards/vectors" / f"{name}.json")


def fsk4(sent):
    pairs = np.reshape(sent, (*np.shape(sent)[:-1], -1, 2))
    return np.float32([[1, 3], [-1, -3]])[pairs[..., 0], pairs[..., 1]]


def test_no_vector_is_left_out(shared_data):
    elsewhere = ("dvb_rcs", "wimax_ctc", "lte_", "interleaver_")
    names = {path.stem for path in (shared_data / "standards/vectors").glob("*.json")}
    assert {name for name in names if not name.startswith(elsewhere)} == set(VECTORS)


@pytest.mark.parametrize("name", VECTORS)
def test_vectors(vector, rng, name):
    given, entry = vector(name), cc.presets(aliases=True)[VECTORS[name]]
    payload, coded = bits(given["input"]), bits(given.get("coded", given["output"]))
    assert entry.termination == given.get("termination", "terminated")
    assert entry.frame_bits in (0, given["frame_bits"])
    assert_same(cc.encode(entry.code, payload, termination=entry.termination), coded)

    soft = awgn(rng, np.tile(coded, (4, 1)), 7, entry.code.rate)
    assert np.any((soft > 0) != coded)
    if name == "jt9":
        decoded = cc.fano(entry.code, soft, estimate_scale=True).bits
    else:
        decoded = cc.viterbi(entry.code, soft, termination=entry.termination)
    assert_same(decoded, np.tile(payload, (4, 1)))


def test_aliases_stay_out_of_the_list():
    everything = cc.presets(aliases=True)
    aliases = {name: entry for name, entry in everything.items() if name not in cc.presets()}
    assert len(aliases) > 20
    for name, entry in aliases.items():
        assert cc.preset(name.upper()) == entry.code == cc.presets()[entry.alias_of].code
    assert pickle.loads(pickle.dumps(everything)) == everything


def test_metop_is_rate_3_4_with_two_bits_exchanged(rng):
    payload = random_bits(rng, 3000)
    usual = cc.encode(cc.preset("dvb-3/4"), payload)
    sent = usual.reshape(-1, 4)[:, [0, 1, 3, 2]].ravel()
    assert_same(cc.encode(cc.preset("metop"), payload), sent)
    decoder = cc.viterbi_decoder(cc.preset("metop"), sync=True)
    assert_same(run_blocks(awgn(rng, sent, 6, 0.75), decoder), [*payload, *[0] * 6])


def test_dab_and_drm_patterns(shared_data):
    def masks(name):
        with (shared_data / "standards/tables" / f"{name}_puncturing.csv").open() as file:
            return [row[:2] for row in csv.reader(file)][1:]

    for index, mask in masks("dab"):
        assert cc.dab_puncturing([(int(index), 2)]) == mask * 8 + "1100" * 6
    for rate, mask in masks("drm"):
        if rate.startswith("tail"):
            pattern = cc.drm_puncturing("2/3", frame_bits=4, tail=int(rate[4:]))
            assert pattern == "110000100000" * 2 + mask
        else:
            assert cc.drm_puncturing(rate) == mask


@pytest.mark.parametrize("name", ["p25_trellis_r12", "p25_dmr_trellis_r34"])
def test_trellis_codes_from_4fsk_symbols(vector, rng, name):
    given, code = vector(name), cc.preset(VECTORS[name])
    payload, sent = bits(given["input"]), bits(given["output"])
    assert_same(cc.interleave(cc.interleaver_preset("p25"), bits(given["coded"])), sent)
    symbols = 600 * (fsk4(sent) + rng.normal(0, 0.35, 98)).astype(np.float32)
    symbols[20] = 600 * fsk4(sent)[20] * (1 - 1.1 / abs(fsk4(sent)[20]))  # nearer its neighbour

    order = cc.interleaver_preset("p25-4fsk")
    costs = cc.fsk4_costs(code, cc.deinterleave(order, symbols), level=600)
    assert_same(cc.viterbi(code, costs, input_type="costs"), payload)
    for framing, tag in [(dict(frame_bits=payload.size), ""), (dict(length_tag="len"), "len")]:
        decoded = run_blocks(
            np.tile(symbols, 3),
            cc.deinterleaver(order, length_tag=tag),
            cc.fsk4_demapper(code, level=600, length_tag=tag),
            cc.viterbi_decoder(code, termination="terminated", input_type="costs", **framing),
            tags=length_tags([98] * 3),
        )
        assert_same(decoded, np.tile(payload, 3))
    [(_, decoded)] = run_pdus(
        [make_pdu(symbols)],
        cc.pdu_deinterleaver(order),
        cc.pdu_fsk4_demapper(code, level=600),
        cc.pdu_decoder(code, input_type="costs"),
    )
    assert_same(decoded, np.packbits(payload))


@pytest.mark.parametrize("name", ["p25-1/2", "p25-3/4", "ysf"])
def test_4fsk_costs_give_the_nearest_frame(rng, name):
    code = cc.preset(name)
    payloads = np.unpackbits(np.arange(64, dtype=np.uint8)[:, None], axis=1)[:, 2:]
    frames = fsk4(cc.encode(code, payloads))
    received = frames + rng.normal(0, 1.5, frames.shape)
    received[:, 0] = np.nan
    nearest = np.nansum((received[:, None] - frames) ** 2, axis=2).argmin(axis=1)
    decoded = cc.viterbi(code, cc.fsk4_costs(code, received), input_type="costs")
    assert np.any(nearest != np.arange(64))
    assert_same(decoded, payloads[nearest])


@pytest.mark.parametrize("scale", [1 / 3, 600])
def test_4fsk_of_another_level_draws_a_warning(rng, scale):
    with pytest.warns(UserWarning, match="level"):
        cc.fsk4_costs(cc.preset("p25-3/4"), scale * fsk4(random_bits(rng, 196)))


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: cc.preset("dmr"), "dmr-3/4"),
        (lambda: cc.dab_puncturing([(25, 1)]), "between 1 and 24"),
        (lambda: cc.dab_puncturing([16, 21]), "pairs"),
        (lambda: cc.drm_puncturing("5/6"), "4/5"),
        (lambda: cc.drm_puncturing("1/2", tail=3), "frame_bits"),
        (lambda: cc.fsk4_costs(cc.preset("p25-1/2"), [1.0, 3, -1]), "2 and 4"),
        (lambda: cc.fsk4_costs(cc.preset("nxdn-sacch"), [1.0]), "llr_demapper"),
        (lambda: cc.fsk4_demapper(cc.preset("p25-1/2"), level=0), "level"),
    ],
)
def test_bad_arguments(call, reason):
    with pytest.raises(ValueError, match=reason):
        call()
