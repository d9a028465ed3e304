# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import blocks, digital
from gnuradio import convcode as cc
from scipy import special, stats
from support import assert_same, make_tag, random_bits, run_blocks, run_tagged

CONSTELLATIONS = {
    "bpsk": digital.constellation_bpsk,
    "qpsk": digital.constellation_qpsk,
    "dqpsk": digital.constellation_dqpsk,
    "8psk": digital.constellation_8psk,
    "gray-8psk": lambda: digital.psk_constellation(8),
    "16qam": digital.constellation_16qam,
    "64qam": lambda: digital.qam_constellation(64, False, "gray"),
    "differential-64qam": lambda: digital.qam_constellation(64),
}


def noise_of(count, **options):
    return run_blocks(np.zeros(count), cc.awgn_channel(0, rate=0.5, **options))


def test_noise_is_normal_and_white():
    noise = noise_of(1 << 20).astype(float)
    assert stats.kstest(noise, "norm").pvalue > 0.001
    assert noise.var() == pytest.approx(1, abs=0.005)
    assert np.sum(np.abs(noise) > 3.5) == pytest.approx(noise.size * 4.653e-4, rel=0.15)
    for values in (noise, noise**2 - 1):
        correlation = np.fft.irfft(np.abs(np.fft.rfft(values)) ** 2)
        assert np.max(np.abs(correlation[1:300])) / correlation[0] < 0.005


def test_noise_depends_on_the_seed_alone(on_every_target):
    whole = noise_of(3001, seed=5)
    for max_items in (1, 37, 64):
        channel = cc.awgn_channel(0, rate=0.5, seed=5)
        assert_same(run_blocks(np.zeros(3001), channel, max_items=max_items), whole)
    for noise in on_every_target(lambda: noise_of(3001, seed=5)).values():
        assert_same(noise, whole)
    for seed in (6, 5 + 2**32, -5):
        assert abs(np.corrcoef(noise_of(3001, seed=seed), whole)[0, 1]) < 0.07


def test_complex_noise_follows_the_constellation_and_the_setters():
    points = np.array(digital.constellation_qpsk().points())
    channel = cc.awgn_channel(9, constellation=digital.constellation_qpsk(), input_type="complex")
    channel.set_ebn0_db(3)
    channel.set_rate(0.75)
    with pytest.raises(ValueError, match="rate is 2"):
        channel.set_rate(2)
    density = np.mean(np.abs(points) ** 2) / (0.75 * 2 * 10**0.3)
    assert channel.noise_variance() == pytest.approx(density)
    sent = np.tile(points, 25_000)
    noise = run_blocks(sent, channel) - sent
    expected = np.eye(2) * density / 2
    np.testing.assert_allclose(np.cov(noise.real, noise.imag), expected, atol=0.01 * density)


def textbook_llrs(points, symbols, density, algorithm):
    metrics = -(np.abs(symbols[:, None] - np.asarray(points)) ** 2) / density
    combine = special.logsumexp if algorithm == "exact" else np.max
    labels = np.arange(len(points))
    ones = [labels >> bit & 1 == 1 for bit in reversed(range(len(points).bit_length() - 1))]
    llrs = [combine(metrics[:, one], axis=1) - combine(metrics[:, ~one], axis=1) for one in ones]
    return np.transpose(llrs).ravel()


@pytest.mark.parametrize("algorithm", ["exact", "max-log"])
@pytest.mark.parametrize("name", CONSTELLATIONS)
def test_llrs_match_their_definition(rng, on_every_target, name, algorithm):
    constellation = CONSTELLATIONS[name]()
    symbols = rng.standard_normal(2 * 333, np.float32).view(np.complex64)

    def demap(variance):
        block = cc.llr_demapper(constellation, algorithm=algorithm, pre_diff_code=False)
        block.set_noise_variance(variance)
        return run_blocks(symbols, block)

    for variance in (2, 0.1, 1e-3):
        expected = textbook_llrs(constellation.points(), symbols, variance, algorithm)
        np.testing.assert_allclose(demap(variance), expected, rtol=1e-5, atol=1e-5 / variance)
    results = on_every_target(lambda: demap(0.1))
    for llrs in results.values():
        assert_same(llrs, results["scalar"])


@pytest.mark.parametrize("name", CONSTELLATIONS)
def test_bits_come_back_from_the_stock_mappers(rng, name):
    constellation = CONSTELLATIONS[name]()
    sent = random_bits(rng, 600)
    for mapped in (False, True):
        chain = [blocks.pack_k_bits_bb(constellation.bits_per_symbol())]
        if mapped and constellation.apply_pre_diff_code():  # as the Constellation Modulator does
            chain.append(digital.map_bb(constellation.pre_diff_code()))
        chain.append(digital.constellation_encoder_bc(constellation.base()))
        chain.append(cc.llr_demapper(constellation, noise_variance=0, pre_diff_code=mapped))
        assert_same(run_blocks(sent, *chain) > 0, sent)


def test_real_llrs_take_the_real_channels_variance():
    symbols = np.array([-1.5, 0.25, 2])
    block = cc.llr_demapper([-1, 1], noise_variance=0.5, input_type="float")
    np.testing.assert_allclose(run_blocks(symbols, block), 2 * symbols / 0.5)


def test_nan_is_an_erasure_and_infinity_a_certainty():
    symbols = np.array([complex(np.nan, 1), complex(np.inf, -np.inf), 1 + 1j])
    llrs = run_blocks(symbols, cc.llr_demapper([-1 - 1j, -1 + 1j, 1 - 1j, 1 + 1j]))
    assert_same(np.clip(llrs, -1e20, 1e20), np.float32([0, 0, 1e20, -1e20, 4, 4]))
    llrs = run_blocks(symbols, cc.llr_demapper(digital.constellation_16qam(), noise_variance=0))
    assert np.isfinite(llrs).all() and not llrs[:4].any()


def test_tags_move_and_lengths_count_llrs():
    block = cc.llr_demapper(digital.constellation_8psk(), length_tag="len")
    tags = [make_tag(0, "len", 5), make_tag(5, "len", "junk"), make_tag(7, "other", 5)]
    _, found = run_tagged(np.ones(10, complex), block, tags=tags, max_items=6)
    assert found == [(0, "len", 15), (15, "len", "junk"), (21, "other", 5)]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: cc.awgn_channel(np.nan), "ebn0_db is nan"),
        (lambda: cc.awgn_channel("3"), "real number"),
        (lambda: cc.awgn_channel(3, rate=0), "rate is 0"),
        (lambda: cc.awgn_channel(3, bits_per_symbol=0), "bits_per_symbol is 0"),
        (lambda: cc.awgn_channel(3, input_type="int8"), '"float" or "complex"'),
        (lambda: cc.llr_demapper(4), "constellation_qpsk"),
        (lambda: cc.llr_demapper([1, 2, 3]), "power of two"),
        (lambda: cc.llr_demapper([1, np.nan]), "has the point"),
        (lambda: cc.llr_demapper([1, 1j], input_type="float"), "not real"),
        (lambda: cc.llr_demapper([-1, 1], noise_variance=-1), "noise_variance is -1"),
        (lambda: cc.llr_demapper([-1, 1], algorithm="fast"), '"exact" or "max-log"'),
    ],
)
def test_bad_arguments_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize(
    ("name", "scale", "variance", "options", "said"),
    [
        ("16qam", 1, 0, {}, "noise_variance is 1,"),
        ("8psk", 1, 0.3, dict(noise_variance=0.01), "noise_variance is 0.01,"),
        ("16qam", 0.5, 0, dict(algorithm="max-log"), "scale them"),
        ("64qam", 4, 0, dict(algorithm="max-log"), "scale them"),
        ("16qam", 1, 0, dict(algorithm="max-log"), None),
        ("qpsk", 0.01, 0, dict(algorithm="max-log"), None),
        *(
            (name, 1, v, dict(noise_variance=v), None)
            for name in CONSTELLATIONS
            for v in (0, 0.1, 3)
        ),
    ],
)
def test_symbols_that_contradict_the_settings_draw_one_warning(
    rng, capfd, name, scale, variance, options, said
):
    constellation = CONSTELLATIONS[name]()
    noise = np.sqrt(variance / 2) * rng.standard_normal(4000).view(complex)
    symbols = np.append(np.zeros(700), scale * rng.choice(constellation.points(), 2000) + noise)
    run_blocks(symbols, cc.llr_demapper(constellation, **options), max_items=600)
    printed = "".join(capfd.readouterr())
    assert printed.count(said) == 1 if said else printed == ""
