# SPDX-License-Identifier: GPL-3.0-or-later
import itertools
import runpy

import numpy as np
import pytest
from gnuradio import convcode as cc
from hypothesis import given
from hypothesis import strategies as st
from support import (
    ROOT,
    assert_same,
    awgn,
    bits,
    bpsk,
    code_from_json,
    length_tags,
    make_pdu,
    noise_sigma,
    random_bits,
    read_json,
    run_blocks,
    run_pdus,
    run_tagged,
    tags_named,
)

WSPR = cc.preset("wspr")
K64 = [0xD7A1_93C5_2E6B_48F1, 0xA45D_C917_B3E8_6A2F, 0xF20C_7B59_8D34_E1A7, 0x9E63_15AF_C7D0_2B85]
LONG_CODES = {
    "inverted": cc.Code(32, WSPR.generators, invert=[0, 1]),
    "punctured": WSPR.punctured("110110"),
    "recursive": cc.Code(32, WSPR.generators, feedback=WSPR.generators[0]),
    "k64": cc.Code(64, K64[:2]),
    "k64-rate-1/3": cc.Code(64, K64[:3], invert=[1, 0, 1]),
    "k64-rate-1/4": cc.Code(64, K64),
    "two-inputs": cc.Code(
        [24, 20], [[g >> 40 for g in K64[:3]], [0o1234567, 0o3715423, 0o2541375]]
    ),
}


def llrs(rng, code, payload, ebn0_db, **options):
    received = awgn(rng, cc.encode(code, payload, **options), ebn0_db, code.rate)
    return 2 * received / noise_sigma(ebn0_db, code.rate) ** 2


def test_wspr_vector_decodes_under_noise(shared_data, rng):
    vector = read_json(shared_data / "vectors" / "wspr_k1abc_fn42_37.json")
    code, message, sent = code_from_json(vector["code"]), bits(vector["input"]), vector["output"]
    received = awgn(rng, np.tile(bits(sent), (100, 1)), 2.5, 0.5)
    result = cc.fano(code, 2 * received / noise_sigma(2.5, 0.5) ** 2)
    assert result.ok.all()
    assert_same(result.bits, np.tile(message, (100, 1)))
    assert_same(result.corrected, ((received > 0) != bits(sent)).sum(axis=1))


def test_wspr_example_sends_the_tones_of_wsjtx(shared_data):
    vector = read_json(shared_data / "vectors" / "wspr_k1abc_fn42_37.json")
    example = runpy.run_path(str(ROOT / "examples" / "wspr.py"))
    tones = example["tones_of"]("K1ABC FN42 37")
    assert "".join(map(str, tones)) == vector["notes"].split()[-1]
    result = cc.fano(WSPR, example["receive"](tones, -28, seed=1))
    assert example["unpack"](result.bits) == "K1ABC FN42 37"


def test_k32_encodes_and_viterbi_names_fano():
    assert min(WSPR.generators) > 2**31
    impulse = [int(f"{generator:032b}"[i]) for i in range(32) for generator in WSPR.generators]
    assert_same(cc.encode(WSPR, [1]), impulse)
    with pytest.raises(ValueError, match="Fano"):
        cc.viterbi(WSPR, bpsk(impulse))


@pytest.mark.parametrize("estimate_scale", [False, True])
def test_few_frames_are_given_up_at_2_5_db_and_none_is_wrong(rng, estimate_scale):
    payload = random_bits(rng, 2000, 1024)
    result = cc.fano(WSPR, llrs(rng, WSPR, payload, 2.5), estimate_scale=estimate_scale)
    assert np.count_nonzero(~result.ok) <= 10
    assert_same(result.bits[result.ok], payload[result.ok])


@pytest.mark.parametrize("frame_bits", [1, 8, 50, 1024])
def test_noise_fails_within_the_work_limit(rng, frame_bits):
    noise = 4 * rng.standard_normal((20, WSPR.coded_length(frame_bits)))
    result = cc.fano(WSPR, noise, work_limit=300)
    assert not result.ok.any()
    assert not result.bits.any()
    assert result.iterations.max() <= 300
    assert set(result.corrected) == {-1}


def test_a_long_frame_of_noise_does_not_get_all_its_moves(rng):
    noise = 4 * rng.standard_normal(WSPR.coded_length(500_000))
    result = cc.fano(WSPR, noise, work_limit=500)
    assert (result.ok, result.iterations) == (False, 5)


@pytest.mark.parametrize("frame_bits", [4, 200])
@pytest.mark.parametrize("value", [0.0, np.nan])
def test_erasures_alone_are_not_data(frame_bits, value):
    assert not cc.fano(WSPR, np.full(WSPR.coded_length(frame_bits), value), work_limit=100).ok


@pytest.mark.parametrize("name", LONG_CODES)
def test_long_codes_decode_soft_and_hard(rng, name):
    code, payload = LONG_CODES[name], random_bits(rng, 10, 600)
    options = {"nrzm": name == "inverted", "start_state": code.num_states // 3}
    assert_same(cc.fano(code, llrs(rng, code, payload, 4.5, **options), **options).bits, payload)
    hard = llrs(rng, code, payload, 6.5, **options) > 0
    result = cc.fano(code, hard, **options)
    assert_same(result.bits, payload)
    assert_same(result.corrected, (hard != cc.encode(code, payload, **options)).sum(axis=1))


def test_truncated_frames_lose_only_their_last_bits(rng):
    payload = random_bits(rng, 20, 300)
    received = llrs(rng, WSPR, payload, 4, termination="truncated")
    result = cc.fano(WSPR, received, termination="truncated")
    assert result.bits.shape == payload.shape
    assert_same(result.bits[:, :-31], payload[:, :-31])


@pytest.mark.parametrize("scale", [1e-60, 1e-6, 0.05, 20, 1e6])
def test_any_scale_decodes_on_request(rng, scale):
    payload = random_bits(rng, 10, 500)
    received = llrs(rng, WSPR, payload, 3.5).astype(float) * scale
    received[:, 77] = 1e9 * scale * bpsk(cc.encode(WSPR, payload))[:, 77]
    assert_same(cc.fano(WSPR, received, estimate_scale=True).bits, payload)


def test_soft_bytes_need_no_scale(rng):
    payload = random_bits(rng, 10, 500)
    signed = np.clip(np.round(9 * llrs(rng, WSPR, payload, 3.5)), -127, 127)
    assert_same(cc.fano(WSPR, signed.astype(np.int8)).bits, payload)
    assert_same(cc.fano(WSPR, signed + 128, input_type="uint8").bits, payload)


@pytest.mark.parametrize("estimate_scale", [False, True])
def test_nan_is_an_erasure_and_infinity_a_certainty(rng, estimate_scale):
    payload = random_bits(rng, 400)
    received = llrs(rng, WSPR, payload, 4)
    received[::17] = np.inf * bpsk(cc.encode(WSPR, payload))[::17]
    received[5::23] = np.nan
    assert_same(cc.fano(WSPR, received, estimate_scale=estimate_scale).bits, payload)


def test_packed_bytes_come_back():
    code = LONG_CODES["punctured"]
    coded = cc.encode(code, b"sequential", packed=True)
    coded[3] ^= 0x10
    assert cc.fano(code, coded, packed=True).bits.tobytes() == b"sequential"


def test_threads_give_the_same_result(rng):
    received = llrs(rng, WSPR, random_bits(rng, 40, 200), 1.5)
    one, three = (cc.fano(WSPR, received, work_limit=50, threads=count) for count in (1, 3))
    assert 0 < one.ok.sum() < 40
    for field in ("bits", "ok", "corrected", "iterations"):
        assert_same(getattr(three, field), getattr(one, field))


@pytest.mark.parametrize("name", ["punctured", "k64-rate-1/3"])
def test_every_instruction_set_makes_the_same_moves(rng, on_every_target, name):
    code = LONG_CODES[name]
    received = llrs(rng, code, random_bits(rng, 60, 37), 1.5)
    received[:, 3], received[::2, 8], received[::3, 20] = np.nan, np.inf, -np.inf
    results = on_every_target(lambda: vars(cc.fano(code, received, work_limit=2000)))
    for result in results.values():
        np.testing.assert_equal(result, results["scalar"])


@st.composite
def small_codes(draw):
    inputs = draw(st.integers(1, 2))
    outputs = draw(st.integers(2, 4))
    lengths = [draw(st.sampled_from([2, 3, 5, 9, 20, 31])) for _ in range(inputs)]
    rows = [[draw(st.integers(1, 2**k - 1)) for _ in range(outputs)] for k in lengths]
    feedback = [draw(st.just(0) | st.integers(2 ** (k - 1), 2**k - 1)) for k in lengths]
    invert = [draw(st.integers(0, 1)) for _ in range(outputs)]
    puncture = draw(st.sampled_from([None, "1110", "11011"]))
    return cc.Code(lengths, rows, feedback=feedback, invert=invert, puncture=puncture)


@given(small_codes(), st.sampled_from(["terminated", "truncated"]), st.integers(0, 2**32))
def test_bounded_search_finds_the_nearest_codeword(code, termination, seed):
    rng = np.random.default_rng(seed)
    every_payload = np.array(list(itertools.product([0, 1], repeat=8)), np.uint8)
    codewords = cc.encode(code, every_payload, termination=termination)
    received = rng.choice(codewords) ^ (rng.random(codewords.shape[1]) < 0.15)
    erased = rng.random(received.size) < 0.1
    distances = ((codewords != received) & ~erased).sum(axis=1)
    received[erased] = 128
    options = {"termination": termination, "frame_bits": 8, "algorithm": "bounded-search"}

    result = cc.fano(code, received, **options)
    assert result.ok
    assert result.corrected == distances[np.packbits(result.bits)[0]] == distances.min()
    assert cc.fano(code, received, max_errors=result.corrected, **options).ok
    if result.corrected > 0:
        assert not cc.fano(code, received, max_errors=result.corrected - 1, **options).ok


def test_bounded_search_solves_the_worked_example():
    received = bits("11 00 11 10 00 11 11 00 11 00 11")
    result = cc.fano(cc.Code(3, [5, 7]), received, algorithm="bounded-search")
    assert (result.bits.tolist(), result.corrected) == (bits("111010001").tolist(), 4)


def test_bounded_search_corrects_a_long_code_and_gives_up_on_noise(rng):
    payload = random_bits(rng, 200)
    received = cc.encode(WSPR, payload)
    received[rng.choice(received.size, 9, replace=False)] ^= 1
    result = cc.fano(WSPR, received, algorithm="bounded-search")
    assert (result.bits.tolist(), result.corrected) == (payload.tolist(), 9)
    noise = random_bits(rng, received.size)
    result = cc.fano(WSPR, noise, algorithm="bounded-search", work_limit=500)
    assert (result.ok, result.iterations) == (False, 500)


def test_fixed_frames_drop_what_was_given_up(rng):
    payload = random_bits(rng, 3, 96)
    received = llrs(rng, WSPR, payload, 4)
    received[1] = 4 * rng.standard_normal(received.shape[1])
    decoder = cc.fano_decoder(WSPR, frame_bits=96, packed=True, work_limit=200)
    decoded, tags = run_tagged(received.ravel(), decoder)
    assert_same(decoded, np.packbits(payload[[0, 2]]))
    assert decoder.dropped_frames() == 1
    errors = ((received > 0) != cc.encode(WSPR, payload)).sum(axis=1)
    assert tags_named(tags, "corrected") == [(0, errors[0]), (12, errors[2])]


def test_tagged_streams_and_pdus_decode_frames_of_any_length(rng):
    code = LONG_CODES["punctured"]
    payloads = [random_bits(rng, length) for length in (8, 400, 56)]
    frames = [llrs(rng, code, payload, 6) for payload in payloads]
    tags = length_tags([frame.size for frame in frames])
    decoded, found = run_tagged(
        np.concatenate(frames), cc.fano_decoder(code, length_tag="len"), tags=tags
    )
    assert_same(decoded, np.concatenate(payloads))
    assert tags_named(found, "len") == [(0, 8), (8, 400), (408, 56)]

    frames.insert(1, rng.permutation(frames[1]))
    decoder = cc.pdu_fano_decoder(code, work_limit=200)
    pdus = run_pdus([make_pdu(frame, number=i) for i, frame in enumerate(frames)], decoder)
    assert [metadata["number"] for metadata, _ in pdus] == [0, 2, 3]
    for (_, data), payload in zip(pdus, payloads, strict=True):
        assert_same(data, np.packbits(payload))


def test_a_block_follows_a_change_of_rate(rng):
    payload = random_bits(rng, 4 * 120)
    encoder = cc.encoder(WSPR, termination="terminated", frame_bits=120)
    decoder = cc.fano_decoder(WSPR, frame_bits=120, input_type="hard")
    encoder.set_puncturing("1101", bit=240)
    assert_same(run_blocks(payload, encoder, decoder), payload)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"termination": "tail-biting"}, "known state"),
        ({"termination": "streaming"}, "known state"),
        ({"input_type": "costs"}, "costs"),
        ({"algorithm": "stack"}, "'stack' is neither"),
        ({"algorithm": "bounded-search"}, "hard bits"),
        ({"max_errors": 3}, "bounded-search"),
        ({"work_limit": 0}, "work_limit"),
        ({"work_limit": 10**9}, "work_limit"),
        ({"start_state": 2**31}, "start_state"),
        ({"frame_bits": 0}, "frame_bits or length_tag"),
        ({"frame_bits": 2**24 + 1}, "limit"),
    ],
)
def test_bad_arguments_are_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        cc.fano_decoder(WSPR, **{"frame_bits": 50, **options})


@pytest.mark.parametrize(
    "code",
    [
        cc.preset("wspr"),
        cc.preset("ccsds"),
        cc.Code(9, [0o557, 0o663, 0o711], feedback=0o557),
        cc.Code([5, 4], [[0o23, 0o35, 0], [0, 0o5, 0o13]]),
    ],
    ids=repr,
)
def test_known_bits_carry_the_search_over_a_fade(rng, code):
    payloads = random_bits(rng, 8, 300)
    llr = 6 * bpsk(cc.encode(code, payloads))
    llr[:, : 60 * code.outputs // code.inputs] = 0
    llr[:, 400] *= -1
    found = cc.fano(code, llr, known_bits=payloads[:, :60], work_limit=100)
    assert_same(found.bits, payloads)
    assert found.corrected.tolist() == [1] * 8
    blind = cc.fano(code, llr, work_limit=100)
    assert not (blind.bits == payloads).all(axis=1).any()

    wrong = np.full(200, -1)
    wrong[150] = 1 - payloads[0, 150]
    against = cc.fano(
        code, 6 * bpsk(cc.encode(code, payloads[0])), known_bits=wrong, work_limit=100
    )
    assert not against.ok or against.bits[150] == wrong[150]


@pytest.mark.parametrize(("snr_db", "bits"), [(-30, 50), (-28, 160)])
def test_exact_llrs_of_weak_fsk_do_as_well_as_an_estimate(rng, snr_db, bits):
    code, payloads = cc.preset("wspr"), random_bits(rng, 150, bits)
    amplitude = np.sqrt(10 ** (snr_db / 10) * 2500 / 1.4648)  # the noise is that of 2,500 Hz
    sent = cc.encode(code, payloads)
    tones = np.stack([1 - sent, sent]) * amplitude
    sizes = 2 * amplitude * np.abs(tones + rng.normal(0, 0.5**0.5, (*tones.shape, 2)) @ [1, 1j])
    llr = np.diff(np.log(np.i0(sizes)), axis=0)[0]
    exact, estimated = (
        (cc.fano(code, llr, estimate_scale=estimate, work_limit=1000).bits == payloads).all(1).sum()
        for estimate in (False, True)
    )
    assert exact >= estimated > 30
