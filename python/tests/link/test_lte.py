# SPDX-License-Identifier: GPL-3.0-or-later
"""LTE's rate matching and transport blocks."""

import numpy as np
import pytest
from gnuradio import convcode as cc
from support import assert_same, awgn, bits, bpsk, random_bits, read_json, run_blocks


def vectors(shared_data, prefix, count):
    found = [read_json(p) for p in sorted((shared_data / "standards/vectors").glob(f"{prefix}*"))]
    assert len(found) == count
    return [(given, bits(given["input"]), bits(given["output"])) for given in found]


def test_tail_biting_vectors(shared_data, rng):
    code = cc.preset("lte")
    for given, payload, sent in vectors(shared_data, "lte_rm_conv", 2):
        order = cc.lte_rate_matcher(code, given["sent_bits"], frame_bits=given["frame_bits"])
        assert_same(cc.interleave(order, cc.encode(code, payload, termination="tail-biting")), sent)
        soft = cc.deinterleave(order, awgn(rng, sent, 5, payload.size / sent.size))
        assert_same(cc.viterbi(code, soft, termination="tail-biting"), payload)


def test_turbo_vectors(shared_data, rng):
    for given, payload, sent in vectors(shared_data, "lte_rm_turbo", 8):
        code = cc.turbo_preset("lte", given["frame_bits"])
        options = {key: given[key] for key in ("filler_bits", "buffer_limit")}
        order = cc.lte_rate_matcher(code, given["sent_bits"], rv=given["rv"], **options)
        assert_same(cc.interleave(order, cc.encode(code, payload)), sent)
        soft = cc.deinterleave(order, awgn(rng, sent, 7, payload.size / sent.size))
        if given["rv"] == 3:
            # At rate 0.85 it holds too few systematic bits to start from. It is a retransmission.
            first = cc.lte_rate_matcher(code, 3000)
            soft += cc.deinterleave(
                first, awgn(rng, cc.interleave(first, bits(given["coded"])), 6, 1)
            )
        assert_same(cc.turbo_decode(code, soft, iterations=16).bits, payload)


def test_transport_block_vectors(shared_data, rng):
    for given, payload, sent in vectors(shared_data, "lte_tb", 3):
        options = {key: given[key] for key in ("rv", "bits_per_symbol", "layers", "buffer_limit")}
        assert_same(cc.lte_encode(payload, given["sent_bits"], **options), sent)
        soft = awgn(rng, sent, 6, payload.size / sent.size)
        result = cc.lte_decode(soft, payload.size, iterations=16, **options)
        assert_same(result.bits, payload)
        assert result.ok is True
        assert result.blocks_ok.tolist() == [True] * len(given["block_bits"])


def test_nb_iot_off_the_air(shared_data):
    soft = np.fromfile(shared_data / "recordings/nbiot.f32", "<f4")
    frames = read_json(shared_data / "recordings/nbiot.json")["frames"]
    assert len(frames) == 7
    for frame in frames:
        received = soft[frame["symbol_offset"] :][: frame["symbols"]]
        result = cc.lte_decode(received, frame["tbs"], rv=frame["rv"], packed=True)
        assert (result.ok, result.bits.tobytes().hex()) == (True, frame["payload_hex"])

        code = cc.turbo_preset("lte", frame["tbs"] + 24)
        order = cc.lte_rate_matcher(code, frame["symbols"], rv=frame["rv"])
        decoded = run_blocks(received, cc.deinterleaver(order), cc.turbo_decoder(code, packed=True))
        assert_same(decoded, cc.Crc("crc-24a").append(bytes.fromhex(frame["payload_hex"])))


@pytest.mark.parametrize("size", [1, 16, 17, 1001, 6120, 6121, 12216, 12217, 30001])
def test_batches_of_any_size(rng, size):
    payloads, sent_bits = random_bits(rng, 2, size), 6 * (size // 2 + 50)
    sent = cc.lte_encode(payloads, sent_bits, bits_per_symbol=6)
    assert_same(sent[1], cc.lte_encode(payloads[1], sent_bits, bits_per_symbol=6))
    result = cc.lte_decode(awgn(rng, sent, 4, 1 / 3), size, bits_per_symbol=6)
    assert_same(result.bits, payloads)
    assert result.ok.tolist() == [True, True]


def test_retransmissions_are_added(rng):
    payload, result, verdicts = random_bits(rng, 7000), None, []
    for rv in (0, 2, 3):
        soft = awgn(rng, cc.lte_encode(payload, 9000, rv), -4, 1)
        assert not cc.lte_decode(soft, 7000, rv).ok
        result = cc.lte_decode(soft, 7000, rv, previous=result)
        verdicts.append(result.ok)
    assert verdicts == [False, False, True]
    assert_same(result.bits, payload)


def test_every_type_of_input(rng):
    payload = random_bits(rng, 200)
    sent = cc.lte_encode(payload, 2000)
    soft = (30 * awgn(rng, sent, 5, 0.1)).clip(-127, 127).astype(np.int8)
    for received, kind in [(soft, None), (soft.astype(int) + 128, "uint8"), (soft > 0, None)]:
        result = cc.lte_decode(received, 200, input_type=kind)
        assert result.ok
        assert_same(result.bits, payload)


def test_what_is_not_the_block_is_never_ok(rng):
    sent = bpsk(cc.lte_encode(random_bits(rng, 7000), 20000))
    half_lost = np.where(np.arange(20000) < 10000, 0, sent)
    assert cc.lte_decode(half_lost, 7000).blocks_ok.tolist() == [False, True]
    wrong = [np.zeros(20000), np.full(20000, np.nan), rng.standard_normal(20000), -sent, half_lost]
    assert cc.lte_decode(wrong, 7000).ok.tolist() == [False] * 5
    assert not cc.lte_decode(sent, 7000, rv=1).ok
    # Too few parity bits, and no systematic ones, tell nothing of any payload bit.
    assert not cc.lte_decode(bpsk(cc.lte_encode(random_bits(rng, 500), 200, rv=2)), 500, rv=2).ok
    assert cc.lte_decode(bpsk(cc.lte_encode(np.zeros(500), 1000)), 500).ok


TURBO = cc.turbo_preset("lte", 40)


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: cc.lte_rate_matcher(TURBO, 72, rv=4), "between 0 and 3"),
        (lambda: cc.lte_rate_matcher(TURBO, 0), "sent_bits"),
        (lambda: cc.lte_rate_matcher(TURBO, 2**25), "16777216"),
        (lambda: cc.lte_rate_matcher(TURBO, 72, frame_bits=48), "40"),
        (lambda: cc.lte_rate_matcher(TURBO, 72, filler_bits=40), "at most 39"),
        (lambda: cc.lte_rate_matcher(TURBO, 72, buffer_limit=1), "2 to 192"),
        (lambda: cc.lte_rate_matcher(TURBO.punctured("110"), 72), "turbo_preset"),
        (lambda: cc.lte_rate_matcher(cc.turbo_preset("umts", 40), 72), "turbo_preset"),
        (lambda: cc.lte_rate_matcher(cc.preset("lte"), 72), "frame_bits"),
        (lambda: cc.lte_rate_matcher(cc.preset("lte"), 72, rv=1, frame_bits=40), "turbo code"),
        (lambda: cc.lte_encode([1, 0], 101), "multiple of bits_per_symbol"),
        (lambda: cc.lte_encode([], 100), "between 1 and 4194304"),
        (lambda: cc.lte_encode(b"ab", 100), "packed"),
        (lambda: cc.lte_decode([0.0, 1.0] * 50, 16), "hard bits"),
        (lambda: cc.lte_decode(np.ones(100), 16, previous=np.ones(132)), "same transport block"),
    ],
)
def test_bad_arguments(call, reason):
    with pytest.raises(ValueError, match=reason):
        call()
