# SPDX-License-Identifier: GPL-3.0-or-later
"""Codes that are on no list. benchmarks/identification.py tries a hundred of each rate."""

import signal

import numpy as np
import pytest
from gnuradio import convcode as cc
from gnuradio.convcode import _native
from gnuradio.convcode._identify.reconstruction import Check, encoders_of, shortest_basis
from identification import recover
from signals import joined_stream, random_code, sends
from support import assert_same, awgn, random_bits

UNLISTED = cc.Code(9, [0o645, 0o433], invert=[0, 1])


@pytest.mark.parametrize(
    ("rate", "length", "ebn0_db"),
    [("1/2", 12, 4), ("1/3", 9, 4), ("1/4", 12, 6), ("2/3", 7, 5), ("3/4", 7, 6), ("3/5", 6, 5)],
)
def test_random_codes(rate, length, ebn0_db):
    assert recover(rate, length, 20_000, ebn0_db, seed=0)[0] == "right"


def test_inversions_are_right_when_only_a_multiple_of_a_check_is_found():
    assert recover("1/3", 7, 20_000, 2, seed=3)[0] == "right"


def test_some_of_the_checks_do_not_make_a_code_of_higher_rate():
    assert recover("1/3", 12, 20000, 4, 2)[0] in ("right", "none")


def test_the_judge_of_answers_refuses_wrong_ones(rng):
    sent = cc.encode(UNLISTED, random_bits(rng, 900), termination="streaming")[101:]
    assert sends(UNLISTED, sent, 1)
    assert not sends(UNLISTED, sent, 0)
    assert not sends(cc.Code(9, [0o645, 0o435], invert=[0, 1]), sent, 1)


def test_the_answer_decodes_the_payload(rng):
    code, payload = cc.Code(7, [0o135, 0o163], puncture="110110"), random_bits(rng, 3000)
    soft = awgn(rng, cc.encode(code, payload, termination="truncated"), 7, code.rate)
    found = cc.identify(soft[401:])
    assert (found.code, found.matches[0].alignment) == (code, 3)
    assert found.share > 0.98
    assert_same(cc.viterbi(found.code, soft, termination="truncated")[:-20], payload[:-20])


@pytest.mark.parametrize("rate", ["2/3", "3/4"])
def test_the_true_mother_code_is_among_those_with_its_codewords(rng, rate):
    for _ in range(10):
        code = random_code(rng, rate, 7)
        sent, period = joined_stream(rng, code, 1000, 20)[0], int(rate[2:])
        checks = _native.parity_checks(2.0 * sent - 1, period, 10, 63, 0.9, 1)
        encoders = encoders_of(shortest_basis(map(Check._make, checks), period), period)
        for each in encoders:
            assert any(sends(each, sent, alignment) for alignment in range(period))
        assert encoders[0].num_states <= code.num_states
        if encoders[0].num_states == code.num_states:
            assert code.generators in [each.generators for each in encoders]


DAMAGE = {
    "hard decisions": lambda rng, soft: soft > 0,
    "a limiter": lambda rng, soft: np.tanh(2 * soft),
    "levels 0 to 7": lambda rng, soft: np.clip(2 * soft + 4, 0, 7).astype(np.uint8),
    "a huge scale": lambda rng, soft: 1e200 * soft.astype(float),
    "erasures": lambda rng, soft: np.where(rng.random(soft.size) < 0.02, np.nan, soft),
    "slips": lambda rng, soft: np.delete(soft, [2500, 4444]),
    "a burst": lambda rng, soft: np.concatenate([rng.normal(0, 0.5, 9000), soft[:1500]]),
}


@pytest.mark.parametrize("name", DAMAGE)
def test_symbols_as_receivers_give_them(rng, name):
    assert cc.identify(DAMAGE[name](rng, joined_stream(rng, UNLISTED, 6000, 6)[1])).code == UNLISTED


def test_a_code_of_low_rate_is_not_taken_for_one_that_contains_it(rng):
    code = cc.Code(4, [0o13, 0o17, 0o15, 0o11, 0o16, 0o13])
    assert cc.identify(joined_stream(rng, code, 3000, 9)[1]).code == code


def test_dscs3(shared_data):
    found = cc.identify(np.fromfile(shared_data / "recordings" / "dscs3.f32", np.float32))
    assert (found.code, found.matches[0].channel_ber) == (cc.Code(10, [0o1000, 0o1631]), 0)
    assert "whether the payload is inverted" in found.unknowns


def test_a_long_search_obeys_ctrl_c(rng):
    def interrupt(*_):
        raise KeyboardInterrupt

    beliefs = np.tanh(rng.standard_normal(1 << 20))
    before = signal.signal(signal.SIGALRM, interrupt)
    signal.setitimer(signal.ITIMER_REAL, 0.2)
    try:
        with pytest.raises(KeyboardInterrupt):
            _native.parity_checks(beliefs, 2, 10**9, 63, 0.75, 1)  # hours, if left alone
    finally:
        signal.signal(signal.SIGALRM, before)
