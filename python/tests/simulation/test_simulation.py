# SPDX-License-Identifier: GPL-3.0-or-later
import csv
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from gnuradio import blocks, digital, trellis
from gnuradio import convcode as cc
from gnuradio.convcode import _native
from support import awgn, random_bits, run_blocks

K3, K7 = cc.preset("k3-1/2"), cc.preset("dvb-1/2")


def point(*arguments, **options):
    (only,) = cc.simulate(*arguments, **options).points
    return only


def test_k7_has_its_known_error_rates():
    curve = cc.simulate(K7, [2, 3, 4], frame_errors=500)
    assert curve.ber == pytest.approx([4.9e-3, 3.6e-4, 1.6e-5], rel=0.12)
    assert curve.points[-1].ber_interval[0] < cc.union_bound(K7, 4)


@pytest.mark.parametrize("channel", ["awgn", "rayleigh"])
@pytest.mark.parametrize("modulation", ["bpsk", "qpsk", "8psk", "16qam", "64qam"])
def test_uncoded_points_match_the_closed_forms(modulation, channel):
    link = {"modulation": modulation, "channel": channel}
    curve = cc.simulate(None, [0, 6], demapping="max-log", errors=20_000, **link)
    assert curve.ber == pytest.approx(cc.uncoded_ber([0, 6], **link), rel=0.03)


def test_the_tail_of_the_noise_is_right():
    found = point(None, 10, errors=400, max_bits=10**9)  # 4.5 sigma
    assert found.ber == pytest.approx(cc.uncoded_ber(10), rel=0.15)


def test_the_binary_symmetric_channel_is_hard_bpsk():
    assert point(None, crossover=0.01, channel="bsc", errors=1e4).ber == pytest.approx(0.01, 0.03)
    effort = {"errors": 30_000}
    by_ebn0 = point(K3, 3, channel="bsc", **effort)
    by_crossover = point(K3, crossover=by_ebn0.crossover, channel="bsc", **effort)
    assert by_crossover == by_ebn0
    assert by_ebn0.ber == pytest.approx(point(K3, 3, demapping="hard", **effort).ber, rel=0.06)


def test_fading_comes_near_its_bound():
    found = point(K3, 8, channel="rayleigh", modulation="qpsk", interleave=True, errors=2000)
    assert 0.6 < found.ber / cc.union_bound(K3, 8, channel="rayleigh") < 1.1


@pytest.mark.parametrize(("modulation", "ebn0_db"), [("qpsk", 2.5), ("16qam", 5), ("8psk", 4.5)])
def test_a_flowgraph_agrees(rng, modulation, ebn0_db):
    code, points = cc.preset("dvb-3/4"), _native.constellation(modulation)
    sent = random_bits(rng, 720_000)
    channel = cc.awgn_channel(ebn0_db, rate=code.rate, constellation=points, input_type="complex")
    received = run_blocks(
        sent,
        cc.encoder(code),
        blocks.pack_k_bits_bb(len(points).bit_length() - 1),
        digital.chunks_to_symbols_bc(points),
        channel,
        cc.llr_demapper(points, noise_variance=channel.noise_variance()),
        cc.viterbi_decoder(code),
    )
    simulated = point(code, ebn0_db, modulation=modulation, termination="streaming", errors=50_000)
    assert np.mean(received != sent) == pytest.approx(simulated.ber, rel=0.12)


@pytest.mark.parametrize(
    ("code", "termination"),
    [
        (cc.preset("lte"), "tail-biting"),
        (K7, "truncated"),
        (cc.Code([5, 4], [[0o23, 0o35, 0], [0, 0o5, 0o13]]), "terminated"),
        (cc.Code(4, [0o13, 0o15], feedback=0o13, puncture="1110"), "terminated"),
        (cc.Code.from_fsm(trellis.fsm(1, 2, [0o7, 0o5])), "terminated"),
    ],
)
def test_numpy_noise_gives_the_same_rates(rng, code, termination):
    sent = random_bits(rng, 12_000, 40)
    soft = awgn(rng, cc.encode(code, sent, termination=termination), 1, code.rate)
    wrong = cc.viterbi(code, soft, termination=termination) != sent
    found = point(code, 1, termination=termination, frame_bits=40, frame_errors=4000)
    assert found.ber == pytest.approx(wrong.mean(), rel=0.1)
    assert found.fer == pytest.approx(wrong.any(axis=1).mean(), rel=0.1)


def test_soft_output_decoders_see_the_same_frames():
    def errors(decoder, **options):
        effort = {"errors": 10**9, "max_bits": 400_000}
        return point(K3, 0, decoder=decoder, decoder_options=options, **effort).bit_errors

    assert errors("sova") == pytest.approx(errors("viterbi"), rel=0.02)
    assert errors("bcjr", algorithm="max-log") == pytest.approx(errors("viterbi"), rel=0.02)
    assert 0.85 < errors("bcjr") / errors("viterbi") < 0.98


def test_a_frame_that_fano_gives_up_is_half_wrong():
    options = {"frame_bits": 50, "decoder_options": {"work_limit": 10}, "max_bits": 10_000}
    lost, clean = cc.simulate(cc.preset("wspr"), [-1, 8], **options).points
    assert lost.fer > 0.5 and lost.bit_errors == 25 * lost.frame_errors
    assert (clean.bit_errors, clean.bits) == (0, 10_000)


def test_turbo_matches_a_published_curve(shared_data):
    with (shared_data / "reference" / "turbo_ber_fer.csv").open() as file:
        row = next(row for row in csv.DictReader(file) if row["ebn0_db"] == "0.50")
    found = point(cc.turbo_preset("lte", 6144), 0.5, frame_errors=150)
    assert found.fer == pytest.approx(float(row["fer"]), rel=0.3)
    fewer = point(cc.turbo_preset("lte", 6144), 0.5, decoder_options={"iterations": 2}, errors=1)
    assert fewer.fer == 1


def test_a_point_ends_with_the_frame_that_reaches_its_goal():
    found = point(K7, 3, errors=300)
    before = point(K7, 3, errors=300, max_bits=found.bits - 2048)
    assert before.frames == found.frames - 1 and before.bit_errors < 300 <= found.bit_errors
    assert (
        found.squared_errors - before.squared_errors == (found.bit_errors - before.bit_errors) ** 2
    )
    assert point(K7, 3, errors=1, frame_errors=7).frame_errors == 7
    assert point(K7, 3, errors=300, frame_errors=1) == found


def test_a_seed_gives_the_same_numbers_on_any_executor():
    def run(seed=1, **options):
        return cc.simulate(K7, [3, 5], modulation="16qam", frame_errors=60, seed=seed, **options)

    alone = run(workers=1)
    assert run(workers=5) == alone
    with ThreadPoolExecutor(3) as threads:
        assert run(executor=threads) == alone
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as processes:
        assert run(executor=processes, workers=2) == alone
    assert run(seed=2).points != alone.points


def test_every_instruction_set_gives_the_same_numbers(on_every_target):
    results = on_every_target(lambda: point(K3, 6, modulation="8psk", channel="rayleigh"))
    assert len(set(results.values())) == 1


@pytest.mark.parametrize("bad_frames", [3, 30])
def test_intervals_cover_the_truth_although_errors_come_in_bursts(bad_frames):
    options = {"frame_bits": 256, "workers": 1}
    truth = point(K7, 2.5, frame_errors=8000, **options)
    runs = [point(K7, 2.5, frame_errors=bad_frames, seed=1 + s, **options) for s in range(100)]

    def coverage(intervals, value):
        return np.mean([low <= value <= high for low, high in intervals])

    assert coverage([run.ber_interval for run in runs], truth.ber) >= 0.9
    assert coverage([run.fer_interval for run in runs], truth.fer) >= 0.9
    as_if_independent = [cc.CurvePoint(0, None, r.bits, r.bits, *[r.bit_errors] * 3) for r in runs]
    assert coverage([run.fer_interval for run in as_if_independent], truth.ber) < 0.7
    low, high = truth.ber_interval
    assert high / low < 1.1


def test_intervals_at_the_extremes():
    clean = point(K7, 30, max_bits=2048 * 100)
    assert clean.fer_interval == pytest.approx((0, 1 - 0.025**0.01))
    assert clean.ber_interval == (0, clean.fer_interval[1] / 2)
    for extreme in (point(K7, -50, max_bits=1), point(None, -50, frame_bits=1, errors=1)):
        low, high = extreme.ber_interval
        assert 0 <= low < extreme.ber <= high <= 1


def test_the_plot_shows_the_points_the_bound_and_the_uncoded_curve():
    curve = cc.simulate(K3, [3, 5, 30], max_bits=10**6)
    ax = cc.plot_curves(curve).axes[0]
    legend = [text.get_text() for text in ax.get_legend().get_texts()]
    assert legend == ["simulated", "union bound", "uncoded"]
    points, bound, *_, uncoded = (line.get_xydata() for line in ax.lines)
    assert points.tolist() == [[3, curve.ber[0]], [5, curve.ber[1]]]
    assert bound[5, 1] == pytest.approx(cc.union_bound(K3, bound[5, 0]))
    assert uncoded[5, 1] == pytest.approx(cc.uncoded_ber(uncoded[5, 0]))


@pytest.mark.parametrize(
    ("code", "options", "message"),
    [
        ("ccsds", {}, "give a Code"),
        (K7, {"ebn0_db": [np.nan]}, "between -50 and 100"),
        (K7, {"ebn0_db": []}, "1 to 1000"),
        (K7, {"crossover": 0.1}, "or, with the channel"),
        (K7, {"channel": "bsc", "modulation": "qpsk"}, "carries bits"),
        (K7, {"decoder": "turbo"}, "viterbi, bcjr, sova, fano"),
        (K7, {"decoder_options": {"iterations": 3}}, "takes wrap_around, traceback"),
        (K7, {"frame_bits": 2**22}, "too long to simulate"),
        (K7, {"errors": 0}, "errors is 0"),
        (K7, {"executor": 4}, "concurrent.futures"),
        (None, {"decoder": "viterbi"}, "no code"),
        (cc.preset("wspr"), {"decoder": "viterbi"}, "Fano"),
        (cc.Code([2, 2], [[3, 1, 3], [1, 2, 2]]), {"frame_bits": 7}, "7"),
    ],
)
def test_refusals(code, options, message):
    with pytest.raises(ValueError, match=message):
        cc.simulate(code, **{"ebn0_db": [1]} | options)
