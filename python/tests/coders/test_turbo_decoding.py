# SPDX-License-Identifier: GPL-3.0-or-later
"""The turbo decoder and the turbo blocks."""

import csv

import numpy as np
import pytest
from gnuradio import convcode as cc
from scipy.stats import binom
from support import (
    ROOT,
    assert_same,
    bpsk,
    compile_and_run,
    length_tags,
    make_pdu,
    make_tag,
    random_bits,
    run_blocks,
    run_pdus,
    run_tagged,
    tags_named,
)
from turbo_textbook import transmit

RSC = cc.Code(4, [0o13, 0o15], feedback=0o13)
RSC4 = cc.Code(3, [0o7, 0o5], feedback=0o7)
ACCUMULATOR = cc.Code(2, [0o2], feedback=0o3)
K3 = cc.Code(3, [0o5, 0o7])
TWO_INPUTS = cc.Code([3, 3], [[0o7, 0, 0o5], [0, 0o7, 0o3]], feedback=[0o7, 0o7])
INVERTED = cc.Code(4, [0o15, 0o13], feedback=0o13, invert=[1, 1])
LARGEST = cc.Code(9, [0o435, 0o657, 0o561, 0o753, 0o711, 0o663, 0o557], feedback=0o435)
order = cc.random_interleaver
LTE = cc.turbo_preset("lte", 1024)
DUO_BINARY = cc.turbo_preset("dvb-rcs-1/2", 424)
RSC_OF_THREE = cc.Code([2, 2, 3], [[3, 0, 0, 2], [0, 3, 0, 1], [0, 0, 7, 5]], feedback=[3, 3, 7])


def symbol_order(steps, size):
    """Keeps the bits of a step together, but turns them round by one place more at each step."""
    turns = np.arange(steps)[:, None] + np.arange(size)
    return (size * order(steps)[:, None] + turns % size).ravel()


# With an Eb/N0 at which nearly every frame should decode.
CODES = {
    "lte-40": (cc.turbo_preset("lte", 40), 4.5),
    "lte-1024": (LTE, 1.5),
    "lte-3200": (cc.turbo_preset("lte", 3200), 1.1),
    "umts-2911": (cc.turbo_preset("umts", 2911), 1.1),
    "ccsds-1/2": (cc.turbo_preset("ccsds-1/2", 1784), 1.8),
    "ccsds-1/6": (cc.turbo_preset("ccsds-1/6", 1784), 0.7),
    "rate-4/5": (cc.TurboCode(RSC, order(2000), puncture="110100100100101100100100"), 3.8),
    "tail-biting-24": (cc.TurboCode(RSC, order(24), termination="tail-biting"), 5),
    "tail-biting-1000": (cc.TurboCode(RSC, order(1000), termination="tail-biting"), 1.5),
    "tail-biting-999": (cc.TurboCode(RSC, order(999), termination="tail-biting"), 1.5),
    "truncated": (cc.TurboCode(RSC, order(1000), termination="truncated"), 2),
    "unequal": (cc.TurboCode([RSC4, INVERTED], order(700), tail="parallel"), 2),
    "repeats": (cc.TurboCode(INVERTED, order(700), outputs="a1 a0 b0 b1 a0"), 2.3),
    "two-inputs": (cc.TurboCode(TWO_INPUTS, order(800)), 4.5),
    "serial": (cc.TurboCode.serial(K3.punctured("1101"), RSC4, order(1503)), 1.8),
    "serial-tail-biting": (cc.TurboCode.serial(K3, RSC, order(600), termination="tail-biting"), 3),
    "accumulator": (cc.TurboCode.serial(K3, ACCUMULATOR, order(2000)), 2.7),
    "wimax-48": (cc.turbo_preset("wimax-1/2", 48), 5),
    "wimax-4800": (cc.turbo_preset("wimax-3/4", 4800), 3.2),
    "dvb-rcs": (cc.turbo_preset("dvb-rcs-2/5", 424), 2.2),
    "dvb-rcs2": (cc.turbo_preset("dvb-rcs2-7/8", 1360), 4.8),
    "terminated-machine": (cc.TurboCode(DUO_BINARY.constituents, symbol_order(333, 2)), 2),
    "machine-by-bits": (cc.TurboCode(DUO_BINARY.constituents, order(600)), 2.5),
    "serial-symbols": (
        cc.TurboCode.serial(cc.Code(3, [5, 7, 7]), RSC_OF_THREE, symbol_order(302, 3)),
        2.5,
    ),
    "repeat-accumulate": (cc.TurboCode.serial(cc.Code(2, [2] * 4), ACCUMULATOR, order(2000)), 3),
}
each_code = pytest.mark.parametrize(("code", "ebn0_db"), CODES.values(), ids=CODES)
BINARY_PARALLEL = [
    name
    for name, (code, _) in CODES.items()
    if not code.is_serial and code.constituents[0].inputs == 1
]
each_algorithm = pytest.mark.parametrize("algorithm", ["max-log", "log-map"])


def assert_same_result(actual, expected):
    for field in ("bits", "iterations", "converged", "llr"):
        assert_same(getattr(actual, field), getattr(expected, field))


@each_algorithm
@each_code
def test_every_kind_of_code_decodes_near_its_limit(rng, code, ebn0_db, algorithm):
    payload, llr = transmit(rng, code, ebn0_db, 40)
    result = cc.turbo_decode(code, llr, algorithm=algorithm, iterations=16)
    right = np.all(result.bits == payload, axis=1)
    assert right.sum() >= 38
    assert (right & result.converged).sum() >= 34
    assert np.median(result.iterations) < 10
    for clean in (cc.encode(code, payload), np.inf * bpsk(cc.encode(code, payload))):
        assert_same(
            cc.turbo_decode(code, clean, algorithm=algorithm, early_stop=False).bits, payload
        )


@each_algorithm
@each_code
def test_a_frame_decodes_alike_alone_in_a_batch_and_on_every_target(
    rng, code, ebn0_db, algorithm, on_every_target
):
    _, llr = transmit(rng, code, ebn0_db - 1, 3)
    llr[1, :9] = [np.nan, np.inf, -np.inf] * 3
    options = dict(algorithm=algorithm, iterations=3)
    expected = cc.turbo_decode(code, llr, **options)
    for result in on_every_target(
        lambda: cc.turbo_decode(code, llr, threads=2, **options)
    ).values():
        assert_same_result(result, expected)
    assert_same([cc.turbo_decode(code, frame, **options).llr for frame in llr], expected.llr)


@pytest.mark.parametrize("name", BINARY_PARALLEL)
def test_bytes_decode_a_frame_alike_whatever_shares_its_lanes(rng, name, on_every_target):
    code, ebn0_db = CODES[name]
    payload, llr = transmit(rng, code, ebn0_db, 67)
    llr[1, :9], llr[2], llr[4] = [np.nan, np.inf, -np.inf] * 3, 0, np.inf * np.sign(llr[4])
    options = dict(metric_bits=8, iterations=16)
    expected = cc.turbo_decode(code, llr, **options)
    right = np.all(expected.bits == payload, axis=1)
    assert right.sum() >= 61 and (right & expected.converged).sum() >= 55
    assert not expected.converged[2]
    assert_same([cc.turbo_decode(code, frame, **options).llr for frame in llr], expected.llr)
    few = on_every_target(lambda: cc.turbo_decode(code, llr[:3], metric_bits=8, iterations=3))
    for result in few.values():
        assert_same_result(result, few["scalar"])
    assert_same_result(cc.turbo_decode(code, llr, threads=2, **options), expected)
    for clean in (cc.encode(code, payload), np.inf * bpsk(cc.encode(code, payload))):
        assert_same(cc.turbo_decode(code, clean, metric_bits=8, early_stop=False).bits, payload)


@pytest.mark.parametrize(
    ("code", "ebn0_db", "link"),
    [
        (cc.turbo_preset("lte", 6144), 0.5, {}),
        (cc.turbo_preset("ccsds-1/6", 1784), 0.1, {}),
        (CODES["rate-4/5"][0], 2.9, {}),
        (cc.turbo_preset("lte", 2048), 1.7, dict(channel="rayleigh")),
        (cc.turbo_preset("lte", 2048), 4.3, dict(modulation="64qam")),
    ],
)
def test_bytes_lose_less_than_a_tenth_of_a_db(code, ebn0_db, link):
    def lost(metric_bits, at):
        options = dict(decoder_options=dict(metric_bits=metric_bits), frame_errors=10**6, **link)
        return cc.simulate(code, [at], max_bits=1000 * code.frame_bits, **options).points[0].fer

    assert 0 < lost(8, ebn0_db) < lost(16, ebn0_db - 0.1) < 0.8


@each_algorithm
@pytest.mark.parametrize("constituent", [RSC, RSC4, LARGEST])
def test_no_metric_overflows_on_the_largest_values(rng, constituent, algorithm):
    code = cc.TurboCode(constituent, order(300))
    payload = random_bits(rng, 4, 300)
    payload[0], payload[1] = 0, 1
    llr = bpsk(cc.encode(code, payload))
    llr[:, : llr.shape[1] * 2 // 5] *= np.inf
    result = cc.turbo_decode(code, llr, algorithm=algorithm, early_stop=False, extrinsic_scale=1)
    assert_same(result.bits, payload)


@pytest.mark.parametrize(("algorithm", "weight"), [("max-log", 0.75), ("log-map", 1)])
@pytest.mark.parametrize("length", [64, 1001, 4096])
def test_llrs_follow_a_float_decoder_made_of_bcjr(rng, algorithm, weight, length):
    code = cc.TurboCode(RSC, order(length))
    llr = transmit(rng, code, 2, 1)[1][0]
    (systematic, parity_a, parity_b), tails = llr[:-12].reshape(-1, 3).T, llr[-12:].reshape(2, 6)
    frame_a = np.append(np.column_stack([systematic, parity_a]), tails[0])
    frame_b = np.append(np.column_stack([systematic[code.interleaver], parity_b]), tails[1])
    prior, expected, back = np.zeros(length), None, np.argsort(code.interleaver)
    for _ in range(2):
        posterior = cc.bcjr(RSC, frame_a, prior=prior, algorithm=algorithm)
        prior = weight * (posterior - prior - systematic)
        expected = cc.bcjr(RSC, frame_b, prior=prior[code.interleaver], algorithm=algorithm)[back]
        prior = weight * (expected - prior - systematic)
    found = cc.turbo_decode(code, llr, algorithm=algorithm, iterations=2, early_stop=False).llr
    assert np.mean(np.abs(found - expected)) < 0.04 * np.mean(np.abs(expected))


@pytest.mark.parametrize(
    ("family", "ebn0_db", "frames"),
    [
        ("LTE", 0.4, 400),
        ("LTE", 0.5, 600),
        ("LTE", 0.6, 1000),
        ("LTE", 0.7, 3000),
        ("LTE", 0.8, 8000),
        ("CCSDS", 0.3, 1400),
        ("CCSDS", 0.4, 2000),
        ("CCSDS", 0.5, 3000),
        ("CCSDS", 0.6, 6000),
    ],
)
def test_frame_errors_are_within_a_twentieth_of_a_db_of_the_reference(
    shared_data, rng, family, ebn0_db, frames
):
    with (shared_data / "reference" / "turbo_ber_fer.csv").open() as table:
        rows = [
            r for r in csv.DictReader(table) if (r["code"], r["arithmetic"]) == (family, "float32")
        ]
    curve = [float(row["ebn0_db"]) for row in rows], np.log([float(row["fer"]) for row in rows])
    best, worst = np.exp(np.interp([ebn0_db + 0.05, ebn0_db - 0.05], *curve))
    code = cc.turbo_preset("lte" if family == "LTE" else "ccsds-1/3", int(rows[0]["K"]))
    options = dict(iterations=int(rows[0]["iterations"]))
    options["algorithm"] = "max-log" if family == "LTE" else "log-map"
    errors = 0
    for _ in range(frames // 200):
        payload, llr = transmit(rng, code, ebn0_db, 200)
        errors += np.any(cc.turbo_decode(code, llr, **options).bits != payload, axis=1).sum()
    assert binom.ppf(0.01, frames, best) <= errors <= worst * frames


def test_early_stopping_saves_iterations_and_loses_no_frames(rng):
    payload, llr = transmit(rng, LTE, 0.9, 300)
    early = cc.turbo_decode(LTE, llr, iterations=10)
    full = cc.turbo_decode(LTE, llr, iterations=10, early_stop=False)
    assert np.all(full.iterations == 10) and early.iterations.mean() < 6
    assert np.all(early.iterations[~early.converged] == 10)
    wrong = np.any(early.bits != payload, axis=1)
    assert wrong.any() and not np.any(wrong & early.converged)
    assert wrong.sum() <= np.any(full.bits != payload, axis=1).sum()


def test_a_tail_in_doubt_does_not_stop_a_frame_from_converging(rng):
    """The shorter registers are free in the first step of the tail, which is erased here."""
    code = cc.TurboCode(RSC_OF_THREE, order(600))
    payload, llr = transmit(rng, code, 9, 20)
    llr[:, -8:] = 0
    result = cc.turbo_decode(code, llr)
    assert_same(result.bits, payload)
    assert result.converged.all()


def test_a_check_ends_a_frame_in_the_first_iteration_that_passes(tmp_path):
    printed = compile_and_run(ROOT / "python/tests/fixtures/turbo_check.cc", tmp_path)
    refused, *rows, erased = np.loadtxt(printed.splitlines(), int)
    assert_same(refused[:3], [5, False, True])
    assert_same(erased[:3], [5, False, True])
    iterations, converged, right, fewest = np.transpose(rows)
    assert {0, 2, 3, 4} <= set(fewest)
    assert_same(iterations, np.where(fewest, fewest, 5))
    assert_same(converged, fewest > 0)
    assert_same(right, converged)


@pytest.mark.parametrize("options", [{}, dict(algorithm="log-map"), dict(metric_bits=8)])
def test_noise_and_silence_do_not_converge(rng, options):
    llr = 2 * rng.standard_normal((20, LTE.coded_length()))
    llr[0], llr[1] = 0, np.nan
    result = cc.turbo_decode(LTE, llr, **options)
    assert not result.converged.any() and np.all(result.iterations == 6)
    assert np.all(np.isfinite(result.llr))


@pytest.mark.parametrize(
    "options", [{}, dict(algorithm="log-map", estimate_scale=True), dict(metric_bits=8)]
)
def test_the_input_may_have_any_scale_and_type(rng, options):
    payload, llr = transmit(rng, LTE, 1.6, 20)
    for scale in (1e-200, 1e-25, 1e-6, 0.05, 20, 1e6, 1e30, 1e200):
        assert_same(cc.turbo_decode(LTE, np.float64(llr) * scale, **options).bits, payload)
    rounded = np.clip(np.round(8 * llr), -127, 127)
    expected = cc.turbo_decode(LTE, rounded, **options)
    assert_same(expected.bits, payload)
    assert_same_result(cc.turbo_decode(LTE, np.int8(rounded), **options), expected)
    offset = np.uint8(rounded + 128)
    assert_same_result(cc.turbo_decode(LTE, offset, input_type="uint8", **options), expected)
    llr[:, :600:3] = 1e30 * bpsk(payload[:, :200])
    llr[:, 601::50] = np.nan
    assert_same(cc.turbo_decode(LTE, llr, **options).bits, payload)


@pytest.mark.parametrize("place", [600, 1500, 2500])
@pytest.mark.parametrize("metric_bits", [16, 8])
def test_a_clean_frame_survives_a_jump_of_40_db(rng, place, metric_bits):
    payload, llr = transmit(rng, LTE, 12, 4)
    llr[:2, place:] *= 100
    llr[2:, :place] *= 100
    assert_same(cc.turbo_decode(LTE, llr, metric_bits=metric_bits).bits, payload)


@pytest.mark.parametrize("size", [40, 43])
def test_packed_frames_keep_their_length(rng, size):
    code, payload = cc.turbo_preset("umts", size), random_bits(rng, 3, size)
    coded, packed = cc.encode(code, payload, packed_coded=True), np.packbits(payload, axis=1)
    assert_same(cc.turbo_decode(code, coded, packed=True).bits, packed)
    assert_same(cc.turbo_decode(code, coded, packed_coded=True).bits, payload)
    assert cc.turbo_decode(code, coded[:0], packed=True).bits.shape == (0, packed.shape[1])
    chain = cc.pdu_turbo_encoder(code), cc.pdu_turbo_decoder(code, input_type="hard")
    assert_same([data for _, data in run_pdus(list(map(make_pdu, packed)), *chain)], packed)
    stream = rng.integers(0, 256, 2 * size, dtype=np.uint8)
    chain = (
        cc.turbo_encoder(code, packed=True),
        cc.turbo_decoder(code, packed=True, input_type="hard"),
    )
    assert_same(run_blocks(stream, *chain), stream)


@pytest.mark.parametrize(
    ("code", "ebn0_db"), [(cc.turbo_preset("lte", 6144), 0.5), (DUO_BINARY, 1)]
)
def test_blocks_give_what_the_functions_give(rng, code, ebn0_db):
    payload, llr = transmit(rng, code, ebn0_db, 6)
    expected, starts = cc.turbo_decode(code, llr), range(0, payload.size, code.frame_bits)
    assert 0 < expected.converged.sum() < 6
    assert_same(
        run_blocks(payload.ravel(), cc.turbo_encoder(code)), cc.encode(code, payload).ravel()
    )
    bits, tags = run_tagged(llr.ravel(), cc.turbo_decoder(code))
    assert_same(bits, expected.bits.ravel())
    for key in ("iterations", "converged"):
        assert tags_named(tags, key) == list(zip(starts, getattr(expected, key), strict=True))
    soft = run_blocks(llr.ravel(), cc.turbo_decoder(code, soft_output=True))
    assert_same(soft, expected.llr.ravel())

    messages = [make_pdu(llr[0, :100]), *(make_pdu(frame, source=7) for frame in llr)]
    received = run_pdus(messages, cc.pdu_turbo_decoder(code, packed=False))
    assert_same([data for _, data in received], expected.bits)
    assert [metadata for metadata, _ in received] == [
        dict(source=7, iterations=iterations, converged=converged)
        for iterations, converged in zip(expected.iterations, expected.converged, strict=True)
    ]


def test_a_tagged_link_drops_a_wrong_length_and_follows_a_change_of_rate(rng):
    code = CODES["tail-biting-24"][0]
    frames = [random_bits(rng, length) for length in (24, 30, 24, 24)]
    tags = [*length_tags([24, 30, 24, 24]), make_tag(78, "puncture", "110101")]
    encoder = cc.turbo_encoder(code, length_tag="len")
    coded, coded_tags = run_tagged(np.hstack(frames), encoder, tags=tags)
    assert encoder.dropped_frames() == 1
    assert tags_named(coded_tags, "len") == [(0, 72), (72, 72), (144, 48)]
    assert_same(coded[144:], cc.encode(code.punctured("110101"), frames[3]))
    decoder = cc.turbo_decoder(code, length_tag="len", input_type="hard")
    decoded = run_blocks(coded, decoder, tags=[make_tag(*tag) for tag in coded_tags])
    assert_same(decoded, np.hstack([frames[0], *frames[2:]]))


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        (dict(code=RSC), "give a TurboCode"),
        (dict(llr=np.ones(3000)), "sends 3084"),
        (dict(llr=np.resize([0.0, 1.0], 3084)), "looks like hard bits"),
        (dict(iterations=0), "iterations"),
        (dict(iterations=1001), "1000"),
        (dict(algorithm="sova"), "'log-map' and 'max-log'"),
        (dict(extrinsic_scale=1.5), "at most 1"),
        (dict(extrinsic_scale=np.nan), "at most 1"),
        (dict(extrinsic_scale="high"), "a number"),
        (dict(input_type="costs"), "not costs"),
        (dict(threads=1000), "threads"),
        (dict(metric_bits=32), "16 or 8"),
        (dict(metric_bits=8, algorithm="log-map"), "too coarse for log-MAP"),
        (dict(metric_bits=8, code=DUO_BINARY), "use 16"),
        (dict(metric_bits=8, code=CODES["serial"][0]), "use 16"),
    ],
)
def test_bad_arguments_are_refused_with_the_reason(options, reason):
    with pytest.raises(ValueError, match=reason):
        cc.turbo_decode(**{"code": LTE, "llr": np.ones(3084), **options})
