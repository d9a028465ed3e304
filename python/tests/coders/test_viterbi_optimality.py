# SPDX-License-Identifier: GPL-3.0-or-later
"""The decoder's path against exhaustive search, gr-trellis and IT++."""

import ctypes

import numpy as np
import pytest
import textbook
from gnuradio import convcode as cc
from gnuradio.convcode._coders.viterbi import stream_decoder
from hypothesis import given, settings
from hypothesis import strategies as st
from support import assert_same, awgn, bpsk, oracle, random_bits, run_blocks

K7 = cc.preset("dvb-1/2")
FRAMED = ["terminated", "truncated", "tail-biting"]


def is_refused(code, frame_bits, termination):
    try:
        code.coded_length(frame_bits, termination=termination)
    except ValueError:
        return True
    return False


@settings(max_examples=250)
@given(textbook.codes(), st.sampled_from(FRAMED), st.integers(1, 10), st.integers(0, 2**32))
def test_path_is_as_good_as_exhaustive_search(code, termination, frame_bits, seed):
    frame_bits = -(-frame_bits // code.inputs) * code.inputs
    if is_refused(code, frame_bits, termination):
        assert termination == "tail-biting"
        return
    rng = np.random.default_rng(seed)
    payloads, frames = textbook.codebook(code, frame_bits, termination)
    assert_same(cc.encode(code, payloads, termination=termination), frames)
    sent = frames[rng.integers(len(frames), size=20)]
    soft = bpsk(sent) + rng.normal(size=sent.shape) * rng.choice([0.5, 1, 4], (20, 1))

    def excess(received, values):
        decoded = cc.viterbi(code, received, termination=termination)
        ours = textbook.mismatch(cc.encode(code, decoded, termination=termination), values)
        return ours - textbook.mismatch(frames, values[:, None]).min(axis=1)

    assert_same(excess(soft > 0, bpsk(soft > 0)), np.zeros(20))
    # Each symbol is rounded to a sixth of the mean magnitude at worst; errors add like noise.
    step = np.abs(soft).mean(axis=1) / 6
    assert np.all(excess(soft, soft) <= step * np.sqrt(soft.shape[1]))


@settings(max_examples=60)
@given(textbook.codes(longest=5), st.integers(1, 8))
def test_tail_biting_is_refused_exactly_when_frames_cannot_be_told_apart(code, steps):
    frame_bits = min(steps, 8 // code.inputs) * code.inputs
    try:
        frames = textbook.codebook(code, frame_bits, "tail-biting")[1]
    except AssertionError:
        frames = None
    if frames is None or len(np.unique(frames, axis=0)) < len(frames):
        assert is_refused(code, frame_bits, "tail-biting")
    elif not code.is_recursive:
        assert not is_refused(code, frame_bits, "tail-biting")


@settings(max_examples=40)
@given(textbook.codes(longest=6), st.integers(0, 2**32))
def test_long_hard_frames_are_decoded_exactly(code, seed):
    rng, steps = np.random.default_rng(seed), 5000
    coded = cc.encode(code, random_bits(rng, steps * code.inputs), termination="truncated")
    received = coded ^ (rng.random(len(coded)) < 0.08)
    decoded = cc.viterbi(code, received, termination="truncated")

    restored = textbook.depuncture(bpsk(received), code.puncture, steps * code.outputs)
    symbols = textbook.gr_trellis_viterbi(
        textbook.as_fsm(code), textbook.costs_of(restored, code.outputs)
    )
    best = np.unpackbits(symbols[:, None], axis=1)[:, -code.inputs :].ravel()
    ours, theirs = (
        np.sum(cc.encode(code, p, termination="truncated") != received) for p in (decoded, best)
    )
    assert ours == theirs


@pytest.mark.parametrize(
    ("name", "ebn0_db", "count"),
    [
        ("k3-1/2", 3.0, 700_000),
        ("k7-1/2", 2.0, 500_000),
        ("k9-1/2", 1.5, 250_000),
        ("k7-1/3", 1.5, 500_000),
        ("dvb-3/4", 3.0, 500_000),
        ("dvb-7/8", 4.0, 500_000),
    ],
)
def test_at_most_five_percent_more_errors_than_float_ml(rng, name, ebn0_db, count):
    code = cc.preset(name)
    payload = random_bits(rng, count)
    soft = awgn(rng, cc.encode(code, payload, termination="truncated"), ebn0_db, code.rate)
    best = np.sum(textbook.float_ml(code, soft, count) != payload)
    assert best >= 2000

    decodings = [run_blocks(soft, cc.viterbi_decoder(code, low_latency=flag)) for flag in (0, 1)]
    for scale in (1, 1e-6, 0.05, 20, 1e6):
        decodings.append(cc.viterbi(code, soft * np.float32(scale), termination="truncated"))
    for decoded in decodings:
        assert decoded.shape == payload.shape
        assert np.sum(decoded != payload) <= 1.05 * best


@pytest.mark.parametrize(("outputs", "ebn0_db"), [(6, -0.8), (4, -0.4)])
def test_a_long_code_of_low_rate_loses_nothing_to_saturation(rng, outputs, ebn0_db):
    code = cc.Code(15, cc.preset("cassini").generators[:outputs])
    payloads = random_bits(rng, 14, 6000)
    soft = awgn(rng, cc.encode(code, payloads), ebn0_db, code.rate)
    costs = textbook.costs_of(soft, outputs).reshape(len(soft), -1)  # which are decoded in floats
    best = np.sum(cc.viterbi(code, costs, input_type="costs") != payloads)
    assert best >= 5000
    assert np.sum(cc.viterbi(code, soft, check_fit=False) != payloads) <= 1.05 * best


@pytest.mark.parametrize("name", ["dvb-1/2", "dvb-7/8"])
def test_fading_costs_no_more_than_in_floats(rng, name):
    code, count = cc.preset(name), 200_000
    payload = random_bits(rng, count)
    coded = cc.encode(code, payload, termination="truncated")
    gain = rng.rayleigh(np.sqrt(0.5), len(coded))
    sigma = 0.68 if code.rate == 0.5 else 0.25
    llr = (gain * (gain * bpsk(coded) + sigma * rng.normal(size=len(coded)))).astype(np.float32)
    best = np.sum(textbook.float_ml(code, llr, count) != payload)
    assert best >= 1000
    assert np.sum(cc.viterbi(code, llr, termination="streaming") != payload) <= 1.05 * best


@pytest.mark.parametrize("stretch", [37, 300, 5003])
def test_a_level_that_jumps_by_40_db(rng, stretch):
    payload = random_bits(rng, 600_000)
    soft = awgn(rng, cc.encode(K7, payload, termination="streaming"), 2.0, 0.5)
    jumping = soft * np.where(np.arange(len(soft)) // stretch % 2, 100, 1).astype(np.float32)
    best = np.sum(textbook.float_ml(K7, jumping, len(payload)) != payload)
    assert np.sum(cc.viterbi(K7, jumping, termination="streaming") != payload) <= 1.05 * best
    clean = np.abs(jumping) * bpsk(cc.encode(K7, payload, termination="streaming"))
    assert_same(cc.viterbi(K7, clean, termination="streaming"), payload)


@pytest.mark.parametrize("name", ["k5-1/2", "k4-1/3", "dab"])
@pytest.mark.parametrize("jump_db", [60, 80, 120, 300])
def test_the_faint_side_of_any_jump_keeps_its_detail(rng, name, jump_db):
    code, payload = cc.preset(name), random_bits(rng, 100_000)
    soft = awgn(rng, cc.encode(code, payload, termination="streaming"), 0.5, code.rate)
    levels = np.arange(len(soft)) // 1000 % 2
    # Floats too lose the faint side in the end, so the reference takes a jump that is just as good.
    best = np.sum(textbook.float_ml(code, soft * 1e4**levels, len(payload)) != payload)
    jumping = np.float32(soft * 10 ** (jump_db / 20 * levels))
    assert np.sum(cc.viterbi(code, jumping, termination="streaming") != payload) <= 1.05 * best


def window_spacing(code):
    """Steps between windows: a stream's output comes in pieces of that size."""
    decoder = stream_decoder(code)
    sizes = {len(decoder.stream(np.ones(16, np.float32), False, False)[0]) for _ in range(1000)}
    return max(sizes)


def test_errors_do_not_gather_at_window_boundaries(rng):
    code = cc.preset("dvb-7/8")
    spacing = window_spacing(code)
    payload = random_bits(rng, spacing * 7 * 1000)
    soft = awgn(rng, cc.encode(code, payload, termination="streaming"), 3.6, code.rate)

    def errors_by_place(**options):
        errors = cc.viterbi(code, soft, termination="streaming", **options) != payload
        return errors.reshape(-1, spacing // 16, 16).sum(axis=(0, 2))

    by_place = errors_by_place()
    assert by_place.min() > 1000
    assert by_place.max() < 1.15 * by_place.mean()
    too_short = errors_by_place(traceback=32)  # shows that the folding finds the boundaries
    assert too_short[-1] > 1.5 * np.median(too_short)


def test_error_rate_is_flat_over_1e8_bits(rng):
    payload = random_bits(rng, 1_000_000)
    soft = awgn(rng, cc.encode(K7, payload, termination="tail-biting"), 2.5, 0.5)
    decoder, errors, done = stream_decoder(K7, start_state=None), [], 0
    for repeat in range(100):
        decoded = decoder.stream(soft, repeat == 99, False)[0]
        errors.append(np.sum(decoded != np.resize(np.roll(payload, -done), len(decoded))))
        done += len(decoded)
    assert done == 10**8
    per_1e7 = np.reshape(errors, (10, 10)).sum(axis=1)
    np.testing.assert_allclose(per_1e7, per_1e7[0], rtol=0.03)


def itpp_tail_biting(code, soft):
    decoded = np.zeros((len(soft), soft.shape[1] // code.outputs), np.uint8)
    generators, values = np.array(code.generators, np.int32), np.ascontiguousarray(soft, np.float64)
    oracle("tail_biting").decode(
        code.constraint_length,
        code.outputs,
        *(array.ctypes.data_as(ctypes.c_void_p) for array in (generators, values, decoded)),
        *decoded.shape,
    )
    return decoded


@pytest.mark.parametrize(
    ("name", "frame_bits"), [("lte", 12), ("lte", 40), ("wimax", 48), ("gsm", 100)]
)
def test_tail_biting_agrees_with_itpp(rng, name, frame_bits):
    code = cc.preset(name)
    coded = cc.encode(code, random_bits(rng, 200, frame_bits), termination="tail-biting")
    soft = awgn(rng, coded, 0.5, code.rate)

    def costs(decoded, values):
        return textbook.mismatch(cc.encode(code, decoded, termination="tail-biting"), values)

    signs = bpsk(soft > 0)
    hard = cc.viterbi(code, soft > 0, termination="tail-biting")
    assert_same(costs(hard, signs), costs(itpp_tail_biting(code, signs), signs))

    exact, ours = itpp_tail_biting(code, soft), cc.viterbi(code, soft, termination="tail-biting")
    assert np.mean(np.any(ours != exact, axis=1)) < 0.1  # bytes decide near-ties otherwise
    assert np.max(costs(ours, soft) - costs(exact, soft)) < 0.4

    in_floats = textbook.costs_of(soft, code.outputs).reshape(len(soft), -1)
    assert_same(cc.viterbi(code, in_floats, termination="tail-biting", input_type="costs"), exact)


@pytest.mark.parametrize("frame_bits", [40, 6000])
def test_wrap_around_is_nearly_as_good(rng, frame_bits):
    code = cc.preset("lte")
    payload = random_bits(rng, 600_000 // frame_bits, frame_bits)
    soft = awgn(rng, cc.encode(code, payload, termination="tail-biting"), 1.5, code.rate)
    exact, cheap = (
        np.sum(cc.viterbi(code, soft, termination="tail-biting", wrap_around=flag) != payload)
        for flag in (False, True)
    )
    assert exact > 1000
    assert cheap < 1.15 * exact


@settings(max_examples=60)
@given(textbook.codes(longest=6), st.sampled_from(FRAMED), st.booleans(), st.integers(0, 2**32))
def test_known_bits_give_the_best_path_that_has_them(code, termination, as_costs, seed):
    rng, frame_bits = np.random.default_rng(seed), 6
    code = code.punctured(None)
    if is_refused(code, frame_bits, termination):
        return
    payloads, frames = textbook.codebook(code, frame_bits, termination)
    known = np.array([rng.integers(2), *rng.integers(-1, 2, 4)])
    allowed = np.all((payloads[:, :5] == known) | (known < 0), axis=1)
    soft = rng.normal(size=frames.shape[1]).astype(np.float32)
    received, kind = (textbook.costs_of(soft, code.outputs), "costs") if as_costs else (soft, None)
    decoded = cc.viterbi(code, received, termination=termination, known_bits=known, input_type=kind)
    assert_same(decoded[:5][known >= 0], known[known >= 0])
    cost = textbook.mismatch(textbook.encode(code, decoded, termination), soft)
    assert cost == pytest.approx(textbook.mismatch(frames[allowed], soft).min(), abs=1e-4)


@pytest.mark.parametrize("termination", [*FRAMED, "streaming"])
def test_known_bits_hold_throughout_a_long_frame(rng, termination):
    payload = random_bits(rng, 2, 9000)
    soft = awgn(rng, cc.encode(K7, payload, termination=termination), 0.5, 0.5)
    known = np.where(np.arange(9000) % 3 == 0, payload.astype(int), -1)
    options = {"termination": termination, "wrap_around": termination == "tail-biting"}
    pinned, free = (
        cc.viterbi(K7, soft, known_bits=known, **options),
        cc.viterbi(K7, soft, **options),
    )
    assert_same(pinned[:, ::3], payload[:, ::3])
    assert np.sum(pinned != payload) < np.sum(free != payload) / 10


@pytest.mark.parametrize(("start", "end"), [(0, 0), (37, 5), (None, 63), (12, None), (None, None)])
def test_start_and_end_states_agree_with_gr_trellis(rng, start, end):
    soft = rng.integers(-3, 4, 400) + rng.normal(size=400).astype(np.float32)
    costs = textbook.costs_of(soft, 2)
    ends = [-1 if state is None else state for state in (start, end)]
    expected = textbook.gr_trellis_viterbi(textbook.as_fsm(K7), costs, *ends)
    options = {"termination": "truncated", "start_state": start, "end_state": end}
    assert_same(cc.viterbi(K7, costs, input_type="costs", **options), expected)
    clean = cc.encode(K7, expected, termination="truncated", start_state=start or 0)
    assert_same(cc.viterbi(K7, bpsk(clean), **options), expected)


@pytest.mark.parametrize(
    "code",
    [cc.Code(7, [0o161, 0o143]), cc.Code(6, [0o65, 0o65]), cc.Code(2, [3]), K7.punctured("10")],
    ids=repr,
)
def test_a_code_that_never_forgets_still_decodes_a_clean_stream(rng, code):
    payload = random_bits(rng, 20_000)
    soft = bpsk(cc.encode(code, payload, termination="streaming"))
    assert_same(cc.viterbi(code, soft, termination="streaming", threads=2), payload)
    assert_same(run_blocks(soft, cc.viterbi_decoder(code)), payload)


@pytest.mark.parametrize(
    "code",
    [
        cc.Code(2, [3, 1]),
        cc.preset("k3-1/2"),
        cc.Code(4, [0o13, 0o15], feedback=0o13),
        cc.Code(5, [0o23, 0o16, 0o5]),
        cc.Code(6, [0o53, 0o75, 0o47, 0o61, 0o77]),
        cc.preset("ccsds"),
        cc.preset("dvb-7/8"),
        cc.Code(8, [0o247, 0o371], feedback=0o247),
        cc.preset("umts-1/3"),
        cc.Code(11, [0o3345, 0o3613]),
        cc.Code([5, 4], [[0o23, 0o35, 0], [0, 0o5, 0o13]]),
        cc.Code([2, 2, 3], [[3, 1, 2, 0], [0, 3, 1, 2], [5, 0, 2, 7]]),
    ],
    ids=repr,
)
def test_every_instruction_set_gives_the_same_bits(rng, on_every_target, code):
    def noisy(termination, *shape):
        payload = random_bits(rng, *shape[:-1], shape[-1] * code.inputs)
        return termination, awgn(
            rng, cc.encode(code, payload, termination=termination), 0, code.rate
        )

    size = max(1, 512 // code.num_states)
    work = [
        noisy("terminated", min(size, 8) * 5200),
        noisy("truncated", 70, 33),
        noisy("terminated", 3, 50),
    ]
    work += [(kind, soft * rng.exponential(size=soft.shape)) for kind, soft in work[1:]]
    work += [(kind, soft > 0) for kind, soft in work[1:3]]
    if not is_refused(code, 29 * code.inputs, "tail-biting"):
        work.append(noisy("tail-biting", min(70, 9 * size), 29))
    results = on_every_target(
        lambda: [cc.viterbi(code, soft, termination=kind) for kind, soft in work]
    )
    for decodings in results.values():
        for decoded, expected in zip(decodings, results["scalar"], strict=True):
            assert_same(decoded, expected)


@pytest.mark.parametrize(
    ("termination", "shape"), [("streaming", (300_000,)), ("tail-biting", (999, 40))]
)
def test_threads_change_nothing(rng, termination, shape):
    soft = awgn(rng, cc.encode(K7, random_bits(rng, *shape), termination=termination), 1, 0.5)
    alone = cc.viterbi(K7, soft, termination=termination)
    assert_same(cc.viterbi(K7, soft, termination=termination, threads=3), alone)
    if termination == "streaming":
        assert_same(run_blocks(soft, cc.viterbi_decoder(K7, threads=3)), alone)


@pytest.mark.parametrize("termination", FRAMED)
@pytest.mark.parametrize("frame_bits", [24, 256, 2048, 4097, 8192])
def test_a_frame_decodes_alike_alone_and_in_a_batch(rng, termination, frame_bits):
    payloads = random_bits(rng, 40, frame_bits)
    soft = awgn(rng, cc.encode(K7, payloads, termination=termination), 1.5, 0.5)
    soft[::3, 10:58] /= 30  # a fade, which takes wider metrics
    options = dict(termination=termination, check_fit=False)
    batch = cc.viterbi(K7, soft, **options)
    assert_same(np.array([cc.viterbi(K7, frame, **options) for frame in soft]), batch)
    best = cc.bcjr(K7, soft, algorithm="max-log", **options) > 0
    assert 0 < np.sum(batch != payloads) <= 1.05 * np.sum(best != payloads) + 20


def qam_llrs(rng, coded, bits_per_axis, ebn0_db, rate, gains=1):
    """Max-log LLRs of Gray-coded QAM, one axis at a time, with any known gain for each."""
    size = 1 << bits_per_axis
    levels = 2.0 * np.arange(size) - size + 1
    labels = (np.arange(size) ^ np.arange(size) >> 1)[:, None] >> np.arange(bits_per_axis) & 1
    place = np.argsort(labels @ (1 << np.arange(bits_per_axis)))
    sent = levels[place[coded.reshape(-1, bits_per_axis) @ (1 << np.arange(bits_per_axis))]]
    variance = np.mean(levels**2) / (2 * bits_per_axis * rate * 10 ** (ebn0_db / 10))
    heard = gains * sent + rng.normal(0, variance**0.5, sent.shape)
    distances = (heard[:, None] - np.outer(gains, levels)) ** 2
    llrs = [distances[:, bit == 0].min(1) - distances[:, bit == 1].min(1) for bit in labels.T]
    return np.float32(np.stack(llrs, axis=1).ravel())


@pytest.mark.parametrize(
    ("name", "bits_per_axis", "ebn0_db"),
    [
        ("dvb-1/2", 2, 3.2),
        ("dvb-1/2", 3, 5.8),
        ("dvb-1/2", 4, 8.5),
        ("dvb-3/4", 3, 9.2),
        ("dvb-3/4", 4, 12.3),
    ],
)
def test_qam_llrs_lose_nothing_and_decode_alike_everywhere(
    rng, on_every_target, name, bits_per_axis, ebn0_db
):
    code, payload = cc.preset(name), random_bits(rng, 576_000)
    llr = qam_llrs(
        rng, cc.encode(code, payload, termination="streaming"), bits_per_axis, ebn0_db, code.rate
    )
    best = np.sum(textbook.float_ml(code, llr, len(payload)) != payload)
    bits = cc.viterbi(code, llr, termination="streaming")
    assert 1000 <= np.sum(bits != payload) <= 1.05 * best

    llr[: len(llr) // 2].reshape(-1, 48)[::9] /= 30  # fades, which take wider metrics
    bits = cc.viterbi(code, llr, termination="streaming")
    for other in on_every_target(
        lambda: cc.viterbi(code, llr, termination="streaming", threads=2)
    ).values():
        assert_same(other, bits)
    assert_same(run_blocks(llr, cc.viterbi_decoder(code, large_buffers=False), max_items=333), bits)


def test_faint_points_among_very_sure_ones_keep_their_detail(rng):
    code, payload = cc.preset("dvb-3/4"), random_bits(rng, 2_700_000)
    coded = cc.encode(code, payload, termination="streaming")
    gains = np.repeat(rng.rayleigh(np.sqrt(0.5), len(coded) // 6), 2)
    llr = qam_llrs(rng, coded, 3, 22, code.rate, gains)
    best = np.sum(textbook.float_ml(code, llr, len(payload)) != payload)
    assert 200 <= np.sum(cc.viterbi(code, llr, termination="streaming") != payload) <= 1.05 * best
