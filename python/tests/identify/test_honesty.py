# SPDX-License-Identifier: GPL-3.0-or-later
"""Signals without a code get none. benchmarks/identification.py tries five hundred."""

import numpy as np
import pytest
from gnuradio import convcode as cc
from gnuradio.convcode._identify.evidence import fit_of
from gnuradio.convcode._identify.paths import Excerpt
from gnuradio.convcode._identify.simple import simple_explanations
from signals import SIMPLE_KINDS, joined_stream, register_sequence
from support import awgn, bpsk, random_bits


def noisy(rng, levels, sigma=0.4):
    return bpsk(levels) + rng.normal(0, sigma, len(levels)).astype(np.float32)


@pytest.mark.parametrize("kind", SIMPLE_KINDS)
def test_no_code_is_named(rng, kind):
    found = cc.identify(noisy(rng, SIMPLE_KINDS[kind](rng, 1500)[:1500]))
    assert (found.code, found.matches, found.share) == (None, [], 0)


def test_zeros_and_ones_in_noise_are_an_offset(rng):
    found = cc.identify(random_bits(rng, 2000) + rng.normal(0, 0.2, 2000))
    assert (found.code, [each.kind for each in found.simple]) == (None, ["offset"])


@pytest.mark.parametrize(
    ("delays", "polynomial", "sigma"),
    [((1, 3, 5, 8), 0x1A9, 0), ((1, 3, 5, 8), 0x1A9, 1), ((18, 23), 0x800021, 0.6)],
)
@pytest.mark.parametrize("inverted", [0, 1])
def test_a_shift_register_and_its_polynomial(rng, delays, polynomial, sigma, inverted):
    found = cc.identify(noisy(rng, register_sequence(rng, delays, 6000) ^ inverted, sigma))
    named = found.simple[0]
    assert (found.code, named.kind, named.polynomial) == (None, "shift register", polynomial)
    assert named.share > 0.9
    assert ("inverted" in named.description) == inverted


TEXT = b"It was the best of times, it was the worst of times, the age of wisdom and of folly. "


@pytest.mark.parametrize(
    ("kind", "make"),
    [
        ("bias", lambda rng: rng.random(3000) < 0.25),
        ("constant", lambda rng: np.ones(3000)),
        ("preamble", lambda rng: np.resize([0, 1, 1, 1, 1, 1, 1, 0], 3000)),
        ("repeated symbols", lambda rng: np.repeat(random_bits(rng, 1000), 3)),
        ("repeats", lambda rng: np.resize(random_bits(rng, 200), 3000)),
        ("runs", lambda rng: np.cumsum(rng.random(3000) < 0.2) % 2),
        ("text", lambda rng: np.unpackbits(rng.choice(np.frombuffer(TEXT, np.uint8), 400))),
    ],
)
def test_each_explanation_has_its_name(rng, kind, make):
    named = simple_explanations(noisy(rng, make(rng)))[0]
    assert named.kind == kind
    assert named.share > 0.8


def test_random_bits_have_no_explanation(rng):
    assert simple_explanations(noisy(rng, random_bits(rng, 50_000))) == []


def test_errors_must_agree_with_the_noise_that_the_symbols_show(rng):
    code = cc.preset("k6-1/3")
    flipped = joined_stream(rng, code, 4000, 0)[0] ^ (rng.random(4000) < 0.095)
    assert fit_of(code, Excerpt(noisy(rng, flipped, 0.1))) is None
    # Hard decisions show no noise, so the same errors may be the channel's.
    fit = fit_of(code, Excerpt(bpsk(flipped)))
    assert fit.errors / fit.symbols == pytest.approx(0.095, abs=0.015)


def test_a_block_code_is_no_convolutional_code(rng):
    hamming = np.hstack([np.eye(4, dtype=int), [[1, 1, 0], [1, 0, 1], [0, 1, 1], [1, 1, 1]]])
    assert cc.identify(noisy(rng, (random_bits(rng, 200, 4) @ hamming % 2).ravel())).code is None


def test_the_share_that_a_code_explains(rng):
    code = cc.preset("ccsds")
    coded = cc.encode(code, random_bits(rng, 2500), termination="streaming")
    found = cc.identify(awgn(rng, np.concatenate([random_bits(rng, 15_000), coded]), 6, 0.5))
    assert found.code == code
    assert found.share == pytest.approx(0.25, abs=0.01)
    assert "whether every symbol is inverted" in found.unknowns


@pytest.mark.parametrize(
    "soft", [[], [1.0], np.zeros(500), np.full(500, np.nan), [np.inf] * 500, b""]
)
def test_input_with_nothing_in_it(soft):
    assert cc.identify(soft).code is None


@pytest.mark.parametrize(
    ("soft", "message"),
    [
        (np.ones((3, 9)), "2 dimensions"),
        (0.5, "0 dimensions"),
        (1j, "0 dimensions"),
        ("a.f32", "dtype"),
    ],
)
def test_bad_input(soft, message):
    with pytest.raises(ValueError, match=message):
        cc.identify(soft)
