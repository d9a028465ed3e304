# SPDX-License-Identifier: GPL-3.0-or-later
"""Constellations, fading, interleavers and channels of the user's own."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pytest
from gnuradio import convcode as cc
from gnuradio import digital
from gnuradio.convcode.cli import main
from scipy import integrate, special, stats
from support import awgn, random_bits

K7, TURBO = cc.preset("dvb-1/2"), cc.turbo_preset("lte", 1024)


def noise_like(symbols, variance, rng):
    return np.sqrt(variance / 2) * (rng.normal(size=(*symbols.shape, 2)) @ [1, 1j])


def own_rayleigh(symbols, noise_variance, rng):
    gains = noise_like(symbols, 1, rng)
    return gains * symbols + noise_like(symbols, noise_variance, rng), gains


def impulses(symbols, noise_variance, rng, share=0.01):
    loud = 1 + 5 * (rng.random(symbols.shape) < share)
    return symbols + loud * noise_like(symbols, noise_variance, rng)


def agree(point, rate, of="ber"):
    """Within twice the 95% interval."""
    low, high = getattr(point, f"{of}_interval")
    return abs(getattr(point, of) - rate) < high - low


def faded_ber(ebn0_db, k_factor):
    gain = stats.rice(np.sqrt(2 * k_factor), scale=np.sqrt(0.5 / (k_factor + 1)))
    return integrate.quad(lambda g: gain.pdf(g) * special.erfc(g * 10 ** (ebn0_db / 20)) / 2, 0, 9)[
        0
    ]


@pytest.mark.parametrize("k_factor", [0, 1, 10])
def test_the_closed_form_is_the_mean_over_the_gains(k_factor):
    got = cc.uncoded_ber([-10, 0, 12], channel="rician", k_factor=k_factor)
    np.testing.assert_allclose(got, [faded_ber(x, k_factor) for x in (-10, 0, 12)], 1e-5)


@pytest.mark.parametrize("modulation", ["bpsk", "8psk", "16qam", "256qam"])
@pytest.mark.parametrize("fade_symbols", [1, 50])
@pytest.mark.parametrize("fading", [{"channel": "rayleigh"}, {"channel": "rician", "k_factor": 4}])
def test_uncoded_fading_agrees_with_its_closed_form(modulation, fade_symbols, fading):
    link = dict(modulation=modulation, **fading)
    options = dict(fade_symbols=fade_symbols, demapping="max-log", frame_errors=2000)
    for point in cc.simulate(None, [4, 14], **link, **options).points:
        assert agree(point, cc.uncoded_ber(point.ebn0_db, **link))


def test_one_gain_for_a_frame_loses_the_frames_that_it_should():
    [point] = cc.simulate(
        None, [20], channel="rayleigh", frame_bits=100, fade_symbols=10**6, frame_errors=5000
    ).points

    def lost(power):
        return np.exp(-power) * (1 - (1 - special.erfc(np.sqrt(100 * power)) / 2) ** 100)

    assert agree(point, integrate.quad(lost, 0, 1)[0], "fer")


def test_any_constellation_is_scaled_to_the_ebn0():
    named = cc.simulate(K7, [4], modulation="16qam")
    scaled = cc.simulate(K7, [4], modulation=np.multiply(cc.constellation("16qam"), 4))
    assert scaled.points == named.points
    stock = cc.simulate(None, [4], modulation=digital.constellation_qpsk(), errors=20_000)
    assert agree(stock.points[0], cc.uncoded_ber(4))


@pytest.mark.parametrize("demapping", ["max-log", "hard"])
def test_a_channel_of_the_user_agrees_with_the_same_one_of_ours(demapping):
    link = dict(modulation="16qam", demapping=demapping, decoder="bcjr", frame_errors=300)
    [ours] = cc.simulate(K7, [8], channel="rayleigh", **link).points
    [theirs] = cc.simulate(K7, [8], channel=own_rayleigh, **link).points
    assert agree(theirs, ours.ber)


def test_a_channel_of_the_user_gives_the_same_counts_everywhere(tmp_path):
    run = partial(cc.simulate, K7, [4, 5], modulation="qpsk", channel=impulses)
    alone, path = run(frame_errors=300, workers=1), tmp_path / "curve.csv"
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert run(frame_errors=300, executor=pool, workers=2) == alone
    run(frame_errors=70, csv=path)
    assert run(frame_errors=300, csv=path) == alone == cc.read_curve(path)
    with pytest.raises(ValueError, match="another simulation: its channel"):
        run(csv=path, channel=partial(impulses, share=0.011))


def test_rate_matching_is_what_the_array_functions_give(rng):
    order, payload = cc.lte_rate_matcher(TURBO, 1200), random_bits(rng, 1000, 1024)
    sent, rate = cc.interleave(order, cc.encode(TURBO, payload)), 1024 / 1200
    llrs = 4 * rate * 10**0.38 * awgn(rng, sent, 3.8, rate)
    decoded = cc.turbo_decode(TURBO, cc.deinterleave(order, llrs)).bits
    [point] = cc.simulate(TURBO, [3.8], interleave=order, frame_errors=60).points
    assert point.fer > 0.02
    assert agree(point, (decoded != payload).any(axis=1).mean(), "fer")


def test_a_repeat_changes_nothing_at_one_ebn0():
    twice = cc.Interleaver([0, 2, 0, 1, 1], 2, fixed_bits=[1])
    [point] = cc.simulate(None, [4], interleave=twice, errors=20_000).points
    assert agree(point, cc.uncoded_ber(4 + 10 * np.log10(4 / 5)))


@pytest.mark.parametrize(
    "link",
    [
        {"interleave": cc.Interleaver.block(64, 64)},
        {"interleave": cc.Interleaver.block(64, 64), "termination": "streaming"},
        {"interleave": cc.Interleaver.convolutional(32, 2)},
    ],
)
def test_an_interleaver_spreads_fades(link):
    run = partial(cc.simulate, K7, [8], channel="rayleigh", fade_symbols=24, max_bits=300_000)
    assert run(**link).ber[0] < run().ber[0] / 50


def test_each_link_has_its_own_file_and_a_caption(tmp_path):
    links = [
        {"channel": "rician", "k_factor": 3},
        {"channel": "rician", "k_factor": 4, "fade_symbols": 8},
        {"channel": impulses},
        {"modulation": [-3, -1, 3, 1]},
        {"modulation": [-3, -1, 1, 3]},
        {"interleave": cc.Interleaver([0, 1, 3], 4), "frame_bits": 1000},
        {"interleave": cc.Interleaver([0, 2, 3], 4), "frame_bits": 1000},
    ]
    curves = [cc.simulate(K7, [3], csv=tmp_path / f"{i}", **link) for i, link in enumerate(links)]
    assert [cc.read_curve(tmp_path / f"{i}") for i in range(len(links))] == curves
    assert len({str(curve.settings) for curve in curves}) == len(links)
    captions = " ".join(cc.plot_curves(curves).axes[0].get_legend_handles_labels()[1])
    for words in ["k_factor=3", "impulses", "4-point", "from 4 to 3 bits"]:
        assert words in captions.replace("\n", " ")


def test_the_command_takes_them(tmp_path):
    words = "--channel rician --k-factor 3 --fade-symbols 6 --interleaver 802.11-16qam -q --ebn0 6"
    assert main(["ber", "dvb-1/2", *words.split(), "--csv", str(tmp_path / "a.csv")]) == 0
    order = cc.interleaver_preset("802.11-16qam")
    expected = cc.simulate(K7, [6], channel="rician", k_factor=3, fade_symbols=6, interleave=order)
    assert cc.read_curve(tmp_path / "a.csv") == expected


@pytest.mark.parametrize(
    ("link", "message"),
    [
        ({"channel": "rician"}, "go together"),
        ({"k_factor": 3}, "go together"),
        ({"channel": "rician", "k_factor": -3}, "not dB"),
        ({"fade_symbols": 3}, "fade_symbols is for"),
        ({"modulation": [0, 0]}, "all 0"),
        ({"modulation": [1, np.nan]}, "has the point"),
        ({"interleave": "802.11-qpsk"}, "True or False"),
        ({"interleave": cc.Interleaver.block(7, 7), "frame_bits": 100}, "blocks of 49"),
        ({"interleave": cc.Interleaver.block(7, 7)}, "no frame of this code"),
        ({"interleave": cc.interleaver_preset("meteor-lrpt")}, "raise frame_bits"),
        ({"channel": lambda symbols, _variance, _rng: symbols[0]}, "returned the shape"),
        (
            {"channel": lambda x, _variance, _rng: x * np.random.default_rng().random()},
            "two results",
        ),
    ],
)
def test_a_bad_link_is_refused(link, message):
    with pytest.raises(ValueError, match=message):
        cc.simulate(K7, [3], **link)
