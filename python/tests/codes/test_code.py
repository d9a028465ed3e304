# SPDX-License-Identifier: GPL-3.0-or-later
"""Code, its conversions and presets, and the worked examples."""

import copy
import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
import textbook
from gnuradio import convcode as cc
from hypothesis import given, settings
from hypothesis import strategies as st
from support import assert_same, awgn, bits, bpsk, code_from_json, random_bits, read_json

K7 = cc.Code(7, [0o171, 0o133])


@pytest.mark.parametrize(
    ("code", "payload", "coded"),
    [
        (cc.Code(4, [0o17, 0o15]), "1", "11 11 10 11"),
        (cc.Code(4, [0o17, 0o15]), "1011", "11 11 01 11 01 01 11"),
        (cc.Code(3, [5, 7]), "111010001", "11 10 01 10 00 01 11 00 11 01 11"),
        (cc.Code(3, [7, 3, 5]), "1", "101 110 111"),
        (K7, "1", "11 10 11 11 00 01 11"),
    ],
)
def test_worked_examples(code, payload, coded):
    assert_same(cc.encode(code, bits(payload)), bits(coded))
    assert_same(cc.viterbi(code, bits(coded)), bits(payload))


@pytest.mark.parametrize(
    ("code", "termination", "payload", "coded"),
    [
        (cc.preset("ccsds"), "streaming", "1acffc1d", "56081c971aa73d3e"),
        (cc.Code(7, ["133", "171"]), "tail-biting", "1acffc", "94ae86c18ff1"),
    ],
)
def test_worked_examples_in_bytes(code, termination, payload, coded):
    options = {"termination": termination, "packed": True}
    assert cc.encode(code, bytes.fromhex(payload), **options).tobytes().hex() == coded
    assert cc.viterbi(code, bytes.fromhex(coded), **options).tobytes().hex() == payload


def test_lengths_count_the_payload_only(rng):
    coded = cc.encode(K7, random_bits(rng, 80))
    assert len(coded) == K7.coded_length(80) == 172
    assert len(cc.viterbi(K7, coded)) == 80


def test_every_vector_encodes_and_decodes(shared_data, rng):
    vectors = [read_json(path) for path in sorted((shared_data / "vectors").glob("*.json"))]
    vectors = [vector for vector in vectors if not vector["turbo"]]
    assert len(vectors) >= 23
    for vector in vectors:
        code, termination = (
            code_from_json(vector["code"], vector["puncture"]),
            vector["termination"],
        )
        payload, coded = bits(vector["input"]), bits(vector["output"])
        if termination != "streaming":
            frames = len(payload) // vector["frame_bits"]
            payload, coded = payload.reshape(frames, -1), coded.reshape(frames, -1)
        assert_same(cc.encode(code, payload, termination=termination), coded)
        if code.num_states <= 2**15:
            soft = awgn(rng, coded, 7.5, code.rate)
            assert_same(cc.viterbi(code, soft, termination=termination), payload)


@pytest.mark.parametrize(
    ("name", "file"),
    [
        ("ccsds", "grfec_ccsds_streaming"),
        ("dvb-1/2", "dvb_inner_r12"),
        ("dvb-2/3", "dvb_inner_r23"),
        ("dvb-3/4", "dvb_inner_r34"),
        ("dvb-7/8", "dvb_inner_r78"),
        ("802.11-1/2", "ieee80211a_signal_r12"),
        ("802.11-3/4", "ieee80211a_data_r34"),
        ("gsm", "gsm_xcch"),
        ("lte", "lte_pbch"),
        ("wimax", "wimax_fch"),
        ("m17-lsf", "m17_lsf"),
        ("m17-stream", "m17_stream"),
        ("m17-packet", "m17_packet"),
        ("wspr", "wspr_k1abc_fn42_37"),
    ],
)
def test_presets_equal_the_vectors_codes(shared_data, name, file):
    vector = read_json(shared_data / "vectors" / f"{file}.json")
    assert cc.preset(name) == code_from_json(vector["code"], vector["puncture"])


def test_deep_space_presets(shared_data):
    facts = read_json(shared_data / "reference" / "cassini_k15_r16.json")
    for name, key in [("cassini", "cassini"), ("pathfinder", "pathfinder_stereo")]:
        assert cc.preset(name) == cc.Code(15, facts[f"generators_{key}"], invert=facts["inversion"])
    assert cc.preset("nasa-dsn") == code_from_json(
        read_json(shared_data / "captures/trisat.json")["code"]
    )


def test_presets_have_their_published_distances():
    best = {"1/2": [5, 6, 7, 8, 10, 10, 12], "1/3": [8, 10, 12, 13, 15, 16, 18]}
    expected = {f"k{k}-{rate}": d for rate, row in best.items() for k, d in enumerate(row, 3)}
    for family in ("ccsds", "dvb", "802.11"):
        expected |= {f"{family}-2/3": 6, f"{family}-3/4": 5, f"{family}-5/6": 4}
    expected |= {"ccsds-7/8": 3, "umts-1/2": 12, "umts-1/3": 18, "galileo": 10}
    assert {name: cc.free_distance(cc.preset(name)) for name in expected} == expected


@pytest.mark.parametrize("entry", cc.presets().values(), ids=lambda entry: entry.name)
def test_every_preset_round_trips(rng, entry):
    code, termination, payload = entry.code, entry.termination, random_bits(rng, 210)
    coded = cc.encode(code, payload, termination=termination)
    if code.generators:
        assert_same(coded, textbook.encode(code, payload, termination))
    if "/" in entry.name:
        assert code.rate == pytest.approx(int(entry.name[-3]) / int(entry.name[-1]))
    if entry.name != "wspr":
        assert_same(
            cc.viterbi(code, awgn(rng, coded, 8, code.rate), termination=termination), payload
        )


@settings(max_examples=100)
@given(textbook.codes(longest=64), st.integers(0, 70), st.sampled_from(["terminated", "truncated"]))
def test_encoder_against_shift_registers(code, steps, termination):
    payload = random_bits(np.random.default_rng(steps), steps * code.inputs)
    coded = cc.encode(code, payload, termination=termination)
    assert_same(coded, textbook.encode(code, payload, termination))


def test_the_largest_code_that_viterbi_takes(rng):
    code = cc.Code(16, [int(g) | 0o100001 for g in rng.integers(0, 2**16, 16)])
    payload = random_bits(rng, 200)
    coded = cc.encode(code, payload)
    assert_same(cc.viterbi(code, awgn(rng, coded, 4, code.rate)), payload)
    assert_same(cc.viterbi(code, coded), payload)


def test_eight_inputs(rng):
    lengths = [1, 2, 1, 2, 1, 1, 3, 1]
    rows = [
        [(2**n - 1) * (j == i or j >= 8 + i % 2) for j in range(10)] for i, n in enumerate(lengths)
    ]
    code, payload = cc.Code(lengths, rows), random_bits(rng, 8 * 50)
    assert_same(cc.encode(code, payload), textbook.encode(code, payload))
    assert_same(cc.viterbi(code, bpsk(cc.encode(code, payload))), payload)


def test_a_long_code_encodes_and_viterbi_names_fano():
    code = cc.Code(32, [0xF2D05351, 0xE4613C47])
    assert_same(cc.encode(code, bits("1101")), textbook.encode(code, bits("1101")))
    for decode in (lambda: cc.viterbi(code, np.ones(70)), lambda: cc.viterbi_decoder(code)):
        with pytest.raises(ValueError, match="Fano"):
            decode()


def test_a_code_is_a_value():
    code = cc.Code(7, ["171", "0o133"], invert=[False, True], puncture=[[1, 0, 1], [1, 1, 0]])
    assert code == cc.preset("ccsds").punctured("110110") != cc.preset("dvb-3/4")
    assert pickle.loads(pickle.dumps(code)) == copy.deepcopy(code) == eval(repr(code), vars(cc))
    assert len({code, code.punctured([1, 1, 0, 1, 1, 0]), code.punctured(["101", "110"])}) == 1
    assert (
        K7.punctured("11")
        == K7
        == code_from_json({"constraint_length": [7], "generators": [[121, 91]]})
    )
    with pytest.raises(AttributeError):
        code.invert = (0, 0)


def test_other_projects_spellings():
    assert cc.Code.from_gr_fec(7, [109, 79]) == cc.Code(7, [0o133, 0o171])
    assert cc.Code.from_gr_fec(3, [-3, 7]) == cc.Code(3, [6, 7], invert=[1, 0])
    assert cc.Code.from_matlab(4, [13, 15], 13) == cc.Code(4, [0o13, 0o15], feedback=0o13)
    two_inputs = cc.Code.from_matlab([5, 4], np.array([[23, 35, 0], [0, 5, 13]], float))
    assert two_inputs == cc.Code([5, 4], [[0o23, 0o35, 0], [0, 0o5, 0o13]])
    assert (two_inputs.num_states, two_inputs.rate) == (128, 2 / 3)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: cc.Code(7, [171, 133]), "0o171"),
        (lambda: cc.Code(7, ["181"]), "not octal"),
        (lambda: cc.Code(7, [79, -109]), "from_gr_fec"),
        (lambda: cc.Code(1, [1, 1]), "between 2 and 64"),
        (lambda: cc.Code(65, [1, 1]), "between 2 and 64"),
        (lambda: cc.Code(3, [5] * 17), "1 to 16"),
        (lambda: cc.Code(3, []), "give a list"),
        (lambda: cc.Code(3, [0, 0]), "never be sent"),
        (lambda: cc.Code(3, [5, 7], invert=[1]), "each of the 2 outputs"),
        (lambda: cc.Code(4, [0o13, 0o15], feedback=0o3), "newest bit"),
        (lambda: cc.Code([2] * 9, [[3] * 9] * 9), "1 to 8 inputs"),
        (lambda: cc.Code([3, 3], [[5, 7, 1], [5, 7]]), "one generator per output"),
        (lambda: K7.punctured("000"), "sends nothing"),
        (lambda: K7.punctured("11x"), "character 3"),
        (lambda: K7.punctured([[1, 0], [1]]), "differ in length"),
        (lambda: K7.punctured([[1], [1], [0]]), "3 rows"),
        (lambda: K7.punctured("1" * (2**20 + 1)), "at most 1048576"),
        (lambda: cc.preset("dvb"), "dvb-1/2"),
        (lambda: cc.Code.from_matlab(7, [189, 133]), "not octal"),
        (lambda: cc.Code.from_gr_fec(5, [109, 79]), "K=5"),
    ],
)
def test_bad_codes_are_refused_with_the_reason(make, message):
    with pytest.raises(ValueError, match=message):
        make()


ANYTHING = st.recursive(
    st.none()
    | st.integers(-2, 200)
    | st.integers()
    | st.floats()
    | st.text("01789o ,\0é", max_size=6),
    lambda inner: st.lists(inner, max_size=4),
    max_leaves=8,
)


@settings(max_examples=600)
@given(
    st.just(7) | ANYTHING,
    st.just([121, 91]) | ANYTHING,
    st.sampled_from(["feedback", "invert", "puncture"]),
    ANYTHING,
)
def test_any_arguments_give_a_working_code_or_a_value_error(length, generators, keyword, value):
    try:
        code = cc.Code(length, generators, **{keyword: value})
    except ValueError as error:
        assert len(str(error)) > 15
    else:
        payload = np.ones(3 * code.inputs, np.uint8)
        assert_same(cc.encode(code, payload), textbook.encode(code, payload))


@pytest.mark.parametrize(("forced", "expected"), [("scalar", "scalar"), ("mmx", "CONVCODE_SIMD")])
def test_the_environment_forces_an_instruction_set(forced, expected):
    program = "from gnuradio import convcode; print(convcode.simd_target())"
    environment = {**os.environ, "CONVCODE_SIMD": forced}
    done = subprocess.run(
        [sys.executable, "-c", program], env=environment, capture_output=True, text=True
    )
    assert expected in done.stdout + done.stderr
    assert (done.returncode == 0) == (forced == "scalar")
