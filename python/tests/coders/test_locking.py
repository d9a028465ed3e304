# SPDX-License-Identifier: GPL-3.0-or-later
"""The decoder that finds alignment, puncturing and polarity by itself."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import convcode as cc
from gnuradio.convcode._coders.viterbi import stream_decoder
from support import (
    assert_same,
    awgn,
    bpsk,
    code_from_json,
    make_tag,
    random_bits,
    read_json,
    run_blocks,
    run_tagged,
    tags_named,
    vector_source,
)

K7 = cc.preset("dvb-1/2")
# Eb/N0 in dB at which the decoded BER is about 1e-3.
DVB = {"dvb-1/2": 2.6, "dvb-2/3": 3.2, "dvb-3/4": 3.7, "dvb-5/6": 4.2, "dvb-7/8": 4.6}
POINTS = {**DVB, "k5-1/2": 3.2, "k9-1/2": 2.2, "k7-1/3": 2.2}


def transmit(rng, name, count, ebn0_db=None):
    code, payload = cc.preset(name), random_bits(rng, count)
    coded = cc.encode(code, payload, termination="streaming")
    return code, payload, coded, awgn(rng, coded, ebn0_db or POINTS[name], code.rate)


def lock_to(code, soft, **options):
    return stream_decoder(code, sync=True, **options).stream(np.float32(soft), True, False)


def period_of(code):
    return code.puncture.count("1") if code.puncture else code.outputs


def recovered(decoded, payload, reach):
    """Which payload bits lie in an error-free run of 40 in the output, shifted by up to `reach`."""
    found, kernel = np.zeros(len(payload), bool), np.ones(40, int)
    padded = np.concatenate([np.full(reach, 2), decoded, np.full(len(payload) + reach, 2)])
    for shift in range(2 * reach + 1):
        agrees = padded[shift : shift + len(payload)] == payload
        found |= np.convolve(np.convolve(agrees, kernel, "valid") == 40, kernel) > 0
    return found


@pytest.mark.parametrize("name", ["by701", "ks_1q", "trisat"])
@pytest.mark.parametrize("sync", [False, True])
def test_captures(shared_data, name, sync):
    facts = read_json(shared_data / "captures" / f"{name}.json")
    code, soft = (
        code_from_json(facts["code"]),
        np.fromfile(shared_data / "captures" / facts["file"], "<f4"),
    )
    options = {"nrzm": facts["differential"], "sync": sync, "start_state": None}
    outputs = [
        run_blocks(soft[skip:], cc.viterbi_decoder(code, **options)) for skip in range(2 - sync)
    ]
    assert len(facts["frames"]) == {"by701": 14, "ks_1q": 4, "trisat": 5}[name]
    for frame in facts["frames"]:
        expected = np.frombuffer(bytes.fromhex(frame["expected_hex"]), np.uint8)
        decoded, start = (
            outputs[0 if sync else frame["alignment"]],
            frame["symbol_offset"] // 2 + 32,
        )
        starts = range(start - 30, start + 30) if sync else [start]
        wrong = min(
            np.sum(np.packbits(decoded[i : i + 8 * len(expected)]) != expected) for i in starts
        )
        assert wrong == frame["rs_corrected_bytes"]


@pytest.mark.parametrize("name", POINTS)
@pytest.mark.parametrize("told_the_rate", [True, False])
def test_locks_from_every_starting_symbol(rng, name, told_the_rate):
    code, payload, _, soft = transmit(rng, name, 6300)
    options = {} if told_the_rate or name not in DVB else {"puncturings": list(DVB)}
    for skipped in range(2 * period_of(code)):
        decoded, events = lock_to(code, soft[skipped:], **options)
        locks = [(position, value) for position, value in tags_named(events, "lock") if value]
        assert len(locks) == 1 and locks[0][0] <= 300
        assert tags_named(events, "alignment")[0][1] == -skipped % period_of(code)
        assert tags_named(events, "pattern")[0][1] == (code.puncture or "1")
        assert 0 <= len(payload) - len(decoded) <= skipped
        assert np.sum(decoded != payload[len(payload) - len(decoded) :]) < 60


@pytest.mark.parametrize("name", POINTS)
def test_each_slip_costs_at_most_300_bits(rng, name):
    code, payload, _, soft = transmit(rng, name, 42_000)
    places = (np.arange(1, 21) * len(soft) // 21) + rng.integers(0, 999, 20)
    slipped = np.delete(np.insert(soft, places[0::2], 0.7), places[1::2] + np.arange(1, 11))
    decoded, events = lock_to(code, slipped)
    assert [value for _, value in tags_named(events, "lock")] == [True] * 21
    lost = ~recovered(decoded, payload, 8)
    for place in (places * code.rate).astype(int):
        assert np.sum(lost[place - 500 : place + 500]) <= 300


@pytest.mark.parametrize("name", DVB)
def test_no_false_slip_in_1e7_bits_and_a_true_ber_estimate(rng, name):
    _, payload, coded, soft = transmit(rng, name, 10_000_200)
    decoded, events = lock_to(K7, soft, puncturings=list(DVB))
    assert [value for _, value in tags_named(events, "lock")] in ([True], [False, True])
    assert decoded.shape == payload.shape
    assert 0.7e-3 < np.mean(decoded != payload) < 1.4e-3
    estimates = [
        value for position, value in tags_named(events, "channel_ber") if position > 80_000
    ]
    np.testing.assert_allclose(estimates, np.mean((soft > 0) != coded), rtol=0.1)


@pytest.mark.parametrize(
    "options",
    [
        {"code": K7, "puncturings": list(DVB)},
        {"code": cc.preset("ccsds"), "qpsk": True},
        {"code": cc.preset("k5-1/3")},
    ],
)
def test_claims_no_lock_without_a_signal(rng, options):
    noise = rng.normal(size=200_000)
    parts = [
        noise,
        0 * noise,
        0 * noise + 1,
        0 * noise - 3,
        np.sign(noise),
        1 + 0.7 * noise,
        np.resize([1, -1], 9999),
        np.nan * noise,
    ]
    for soft in [*parts, np.concatenate([part[:3333] for part in parts])]:
        assert lock_to(soft=soft, **options)[1] == [(0, "lock", False)]
        assert len(lock_to(soft=soft[:9999], drop_unlocked=True, **options)[0]) == 0


def test_follows_unannounced_changes_of_rate(rng):
    order = ["dvb-7/8", "dvb-1/2", "dvb-5/6", "dvb-7/8", "dvb-2/3", "dvb-3/4", "dvb-1/2"]
    payload = random_bits(rng, len(order), 6300)
    mother = cc.encode(K7, payload.ravel(), termination="streaming").reshape(len(order), -1)
    codes = [cc.preset(name) for name in order]
    soft = [
        awgn(rng, run_blocks(part, cc.puncturer(code)), DVB[name], code.rate)
        for part, code, name in zip(mother, codes, order, strict=True)
    ]
    decoded, events = lock_to(K7, np.concatenate(soft), puncturings=list(DVB))
    assert [value for _, value in tags_named(events, "pattern")] == [
        c.puncture or "1" for c in codes
    ]
    for i, part in enumerate(payload):
        assert np.sum(~recovered(decoded[max(6300 * i - 200, 0) :][:6800], part, 400)) < 500


@pytest.mark.parametrize("count", [300, 301, 302])
def test_padding_adds_no_byte(rng, count):
    code, payload = cc.preset("dvb-3/4"), rng.integers(0, 256, count, np.uint8)
    decoder = cc.viterbi_decoder(code, sync=True, packed=True, input_type="hard")
    decoded = run_blocks(payload, cc.encoder(code, packed=True), decoder)
    assert decoded.shape == payload.shape
    assert_same(decoded[:-2], payload[:-2])  # the padding is decoded as if it were signal


def test_polarity_is_found_where_the_code_shows_it(rng):
    code, payload, _, soft = transmit(rng, "k5-1/2", 5000, 8)
    decoded, events = lock_to(code, -soft)
    assert_same(decoded, payload)
    assert tags_named(events, "inverted") == [(0, True)]
    assert_same(lock_to(K7, -bpsk(cc.encode(K7, payload, termination="streaming")))[0], 1 - payload)


@pytest.mark.parametrize("name", ["ccsds", "dvb-2/3", "dvb-7/8", "k5-1/2", "k7-1/3"])
@pytest.mark.parametrize("swapped", [False, True])
@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
def test_qpsk_rotations_and_swaps(rng, name, rotation, swapped):
    code, payload = cc.preset(name), random_bits(rng, 2800)
    soft = awgn(rng, cc.encode(code, payload, termination="streaming", nrzm=True), 9, code.rate)
    points = soft.view(np.complex64) * 1j ** (rotation // 90)
    points = 1j * points.conj() if swapped else points
    decoded, tags = run_tagged(
        points, cc.viterbi_decoder(code, input_type="complex", sync=True, nrzm=True)
    )
    assert_same(decoded[1:], payload[1:])
    if name != "k5-1/2":  # under which one inverted output is a codeword, so that two answers fit
        assert tags_named(tags, "swapped") == [(0, swapped)]
        assert tags_named(tags, "rotation") == [(0, rotation if "1/3" in name else rotation % 180)]


@pytest.mark.parametrize("gain", [0.01, 1, 100])
@pytest.mark.parametrize("name", ["dvb-1/2", "dvb-7/8"])
def test_a_burst_keeps_its_start_and_the_noise_is_dropped(rng, name, gain):
    code, payload = cc.preset(name), random_bits(rng, 3000)
    burst = gain * awgn(rng, cc.encode(code, payload), 9, code.rate)
    soft = np.concatenate([rng.normal(size=20_001), burst, rng.normal(size=20_000)])
    for drop in (False, True):
        decoded, events = lock_to(code, soft, drop_unlocked=drop)
        start = decoded.tobytes().find(payload[30:-30].tobytes()) - 30
        assert start >= 0
        assert [value for _, value in tags_named(events, "lock")] == [False, True, False]
        assert abs(tags_named(events, "lock")[1][0] - start) < 300
        assert len(decoded) < 3700 if drop else abs(len(decoded) - len(soft) * code.rate) < 4


def test_idle_data_impulses_and_dropouts_do_not_break_a_lock(rng):
    payload = np.concatenate(
        [random_bits(rng, 3000), np.zeros(9000, np.uint8), random_bits(rng, 3000)]
    )
    coded = cc.encode(cc.preset("ccsds"), payload, termination="streaming")
    soft = awgn(rng, coded, 7, 0.5)
    soft[1000:1003], soft[2000], soft[3000] = np.nan, np.inf * soft[2000], 1e9 * soft[3000]
    decoded, events = lock_to(cc.preset("ccsds"), soft)
    assert_same(decoded, payload)
    assert tags_named(events, "lock") == [(0, True)]


@pytest.mark.parametrize("name", DVB)
@pytest.mark.parametrize("gap", [0, 8400])
def test_follows_a_slip_in_nearly_idle_data(rng, name, gap):
    code = cc.preset(name)
    payload = np.concatenate([random_bits(rng, 3000), rng.random(30_600) < 0.02]).astype(np.uint8)
    soft = awgn(rng, cc.encode(code, payload, termination="streaming"), 8, code.rate)
    soft[12_000 : 12_000 + gap] = 0
    decoded, events = lock_to(code, np.delete(soft, 12_000))
    if gap:
        assert_same(decoded[-8000:], payload[-8000:])
    else:
        assert_same(decoded[-22_000:], payload[-22_000:])
        assert [value for _, value in tags_named(events, "lock")] == [True, True]


@pytest.mark.parametrize("outputs", [8, 9, 12, 16])
@pytest.mark.parametrize("level", [-1, 1])
def test_the_onset_of_a_constant_makes_no_lock_at_low_rates(outputs, level):
    code = cc.Code(5, ([0o25, 0o27, 0o33, 0o35, 0o37, 0o31, 0o23, 0o37] * 2)[:outputs])
    _, events = lock_to(code, np.repeat([level, 0, level, -level], 3200))
    assert tags_named(events, "lock") == [(0, False)]


@pytest.mark.parametrize("name", DVB)
@pytest.mark.parametrize("shortest", [100, 900])
def test_padding_does_not_spoil_the_end_of_a_packed_stream(rng, name, shortest):
    code = cc.preset(name)
    for length in range(shortest, shortest + 30):
        payload = random_bits(rng, 8 * length)
        padded = np.unpackbits(np.packbits(cc.encode(code, payload, termination="streaming")))
        decoded, _ = stream_decoder(code, sync=True).stream(bpsk(padded), True, True)
        assert_same(decoded, payload)


@pytest.mark.parametrize("name", DVB)
def test_an_idle_stream_is_taken_to_start_with_its_pattern(name):
    code = cc.preset(name)
    for length in range(200, 208):
        payload = np.zeros(length, np.uint8)
        decoded, _ = lock_to(code, bpsk(cc.encode(code, payload, termination="streaming")))
        assert_same(decoded, payload)


@pytest.mark.parametrize(
    "code",
    [
        cc.Code(4, [0o13, 0o15], feedback=0o13),
        cc.Code([5, 4], [[0o23, 0o35, 0], [0, 5, 0o13]]),
        cc.preset("m17-lsf"),
        cc.preset("dab"),
        cc.preset("cassini"),
    ],
    ids=repr,
)
def test_locks_to_other_kinds_of_code(rng, code):
    payload = random_bits(rng, 1200)
    soft = awgn(rng, cc.encode(code, payload, termination="streaming"), 9, code.rate)
    decoded = lock_to(code, soft[1:])[0]
    assert len(payload) - len(decoded) <= 1
    assert_same(decoded[-1180:], payload[-1180:])


def test_output_is_independent_of_splitting_threads_and_instruction_set(rng, on_every_target):
    code, _, _, soft = transmit(rng, "dvb-3/4", 15_000)
    soft = np.float32(
        np.concatenate(
            [rng.normal(size=4000), np.delete(soft, [5000, 9000]), rng.normal(size=5001)]
        )
    )
    options = {"puncturings": ["dvb-1/2", "dvb-3/4"]}
    decoded, events = lock_to(code, soft, **options)
    results = [*on_every_target(lambda: lock_to(code, soft, **options)).values()]
    results += [lock_to(code, soft, threads=2, **options)]
    results += [
        run_tagged(soft, cc.viterbi_decoder(code, sync=True, **options), max_items=n)
        for n in (61, None)
    ]
    for other_bits, other_events in results:
        assert_same(other_bits, decoded)
        assert other_events == events


@pytest.mark.parametrize("name", DVB)
@pytest.mark.parametrize("has_signal", [True, False])
def test_holds_back_at_most_4096_bits(rng, name, has_signal):
    code, _, _, soft = transmit(rng, name, 12_000)
    soft = soft if has_signal else rng.permutation(soft)
    decoder, given_out = stream_decoder(code, sync=True), 0
    for end in range(16, len(soft), 16):
        given_out += len(decoder.stream(soft[end - 16 : end], False, False)[0])
        assert end * code.rate - given_out <= 4096


def test_tags_messages_and_the_ber_output(rng):
    code, payload, coded, soft = transmit(rng, "dvb-1/2", 60_000)
    soft = np.concatenate([soft[1:], rng.normal(size=9000)])
    top, decoder = gr.top_block(), cc.viterbi_decoder(code, sync=True)
    out, ber, status = blocks.vector_sink_b(), blocks.vector_sink_f(), blocks.message_debug()
    top.connect(vector_source(soft, [make_tag(4001, "here", 1)]), decoder, out)
    top.connect((decoder, 1), ber)
    top.msg_connect(decoder, "status", status, "store")
    top.run()

    tags = [(tag.offset, str(tag.key), pmt.to_python(tag.value)) for tag in out.tags()]
    messages = [pmt.to_python(status.get_message(i)) for i in range(status.num_messages())]
    told = [
        (m["offset"], key, value) for m in messages for key, value in m.items() if key != "offset"
    ]
    assert sorted(told) == sorted(tag for tag in tags if tag[1] != "here")
    assert tags_named(tags, "here") == [(2001, 1)]
    (_, locked), (lost_at, still_locked) = tags_named(tags, "lock")
    assert locked and not still_locked and abs(lost_at - len(payload)) < 300
    assert len(ber.data()) == len(out.data())
    assert ber.data()[50_000] == pytest.approx(
        np.mean((soft[: len(coded) - 1] > 0) != coded[1:]), rel=0.1
    )
