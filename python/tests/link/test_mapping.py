# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import blocks, digital, dtv, gr
from gnuradio import convcode as cc
from scipy.special import logsumexp
from support import assert_same, make_tag, random_bits, run_blocks, run_tagged, vector_source

ODD_POINTS = np.random.default_rng(5).normal(size=64).view(complex)
CONSTELLATIONS = ["bpsk", "qpsk", "8psk", "16qam", "64qam", "dvbt-64qam", ODD_POINTS]


def points_of(given):
    return np.array(cc.constellation(given) if isinstance(given, str) else given)


def complex_noise(rng, *shape):
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def direct_llrs(points, symbols, variance, gains, prior, total=logsumexp):
    width = len(points).bit_length() - 1
    labels = np.arange(len(points))[:, None] >> np.arange(width)[::-1] & 1
    metrics = -(np.abs(symbols[..., None] - gains[..., None] * points) ** 2) / variance
    metrics = metrics + prior.reshape(*symbols.shape, width) @ labels.T
    llrs = [total(metrics[..., b == 1], -1) - total(metrics[..., b == 0], -1) for b in labels.T]
    return np.stack(llrs, -1).reshape(prior.shape)


@pytest.mark.parametrize("given", CONSTELLATIONS, ids=lambda c: c if isinstance(c, str) else "odd")
@pytest.mark.parametrize(("algorithm", "total"), [("exact", logsumexp), ("max-log", np.max)])
@pytest.mark.parametrize("has_prior", [False, True])
def test_llrs_equal_a_direct_sum(rng, given, algorithm, total, has_prior):
    points = points_of(given)
    sent = random_bits(rng, 3, 131 * (len(points).bit_length() - 1))
    gains = complex_noise(rng, 3, 131)
    symbols = gains * cc.map_bits(given, sent) + 0.3 * complex_noise(rng, 3, 131)
    prior = rng.normal(0, 3, sent.shape) * has_prior
    options = dict(noise_variance=0.18, gains=gains, algorithm=algorithm)
    options["prior"] = prior if has_prior else None
    expected = direct_llrs(points, symbols, 0.18, gains, prior, total)
    np.testing.assert_allclose(cc.demap(given, symbols, **options), expected, 1e-4, 1e-3)
    extrinsic = cc.demap(given, symbols, extrinsic=True, **options)
    np.testing.assert_allclose(extrinsic, expected - prior, 1e-4, 1e-3)


def test_certain_priors_leave_two_points(rng):
    sent = random_bits(rng, 600)
    symbols = cc.map_bits("8psk", sent) + 0.3 * complex_noise(rng, 200)
    got = cc.demap("8psk", symbols, prior=np.where(sent, np.inf, -np.inf), extrinsic=True)
    prior = np.where(sent, 1e3, -1e3)
    expected = direct_llrs(points_of("8psk"), symbols, 1, np.ones(200), prior) - prior
    np.testing.assert_allclose(got, expected, atol=1e-4)


def test_what_is_not_known_is_erased():
    symbols, gains = [np.nan, 1 + 1j, 1 + 1j, 1 + 1j], [1, 0, np.nan, np.inf]
    assert cc.demap("qpsk", symbols, gains=gains).tolist() == [0] * 8
    assert cc.demap("bpsk", [0.5], prior=[np.nan]).tolist() == [1]


def test_mapping_equals_the_stock_encoder(rng):
    stock, sent = digital.constellation_16qam(), random_bits(rng, 400)
    chain = blocks.pack_k_bits_bb(4), digital.constellation_encoder_bc(stock.base())
    assert_same(cc.map_bits(stock, sent, pre_diff_code=False), run_blocks(sent, *chain))


@pytest.mark.parametrize("input_type", ["complex", "float"])
def test_the_block_takes_gains_as_the_function_does(rng, input_type):
    symbols, gains = complex_noise(rng, 2, 9000)
    if input_type == "float":
        symbols, gains = symbols.real, gains.real
    top, sink = gr.top_block(), blocks.vector_sink_f()
    block = cc.llr_demapper([-3, -1, 3, 1], noise_variance=0.4, input_type=input_type)
    top.connect(vector_source(symbols), block, sink)
    top.connect(vector_source(gains), (block, 1))
    top.run()
    assert (
        sink.data() == cc.demap([-3, -1, 3, 1], symbols, noise_variance=0.4, gains=gains).tolist()
    )


@pytest.mark.parametrize(("name", "last"), [("qpsk", 199), ("64qam", 599)])
def test_the_end_of_a_burst_stays_on_its_last_item(rng, name, last):
    tags = [make_tag(0, "tx_sob", True), make_tag(99, "tx_eob", True)]
    _, found = run_tagged(complex_noise(rng, 100), cc.llr_demapper(name), tags=tags)
    assert found == [(0, "tx_sob", True), (last, "tx_eob", True)]


@pytest.mark.parametrize(("mode", "carriers"), [("2k", 1512), ("8k", 6048)])
@pytest.mark.parametrize(("name", "width"), [("qpsk", 2), ("16qam", 4), ("64qam", 6)])
def test_dvbt_equals_the_stock_transmitter(rng, mode, carriers, name, width):
    coded = random_bits(rng, 8 * carriers * width)
    kind, size = getattr(dtv, f"MOD_{name.upper()}"), getattr(dtv, f"T{mode}")
    expected = run_blocks(
        coded,
        blocks.pack_k_bits_bb(width),
        blocks.stream_to_vector(1, carriers),
        dtv.dvbt_bit_inner_interleaver(carriers, kind, dtv.NH, size),
        dtv.dvbt_symbol_inner_interleaver(carriers, size, 1),
        dtv.dvbt_map(carriers, kind, dtv.NH, size, 1),
        blocks.vector_to_stream(8, carriers),
    )
    sent = cc.interleave(cc.interleaver_preset(f"dvbt-{mode}-{name}"), coded)
    np.testing.assert_allclose(cc.map_bits(f"dvbt-{name}", sent), expected, atol=1e-6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cc.map_bits("8psk", [0, 1]), "add 1 more"),
        (lambda: cc.map_bits("qpsk", b"ab"), "unpack"),
        (lambda: cc.map_bits("qam", [0]), "no constellation named"),
        (lambda: cc.map_bits([1, 2, 3], [0]), "power of two"),
        (lambda: cc.demap("qpsk", [1.0, 2.0]), "symbols are real"),
        (lambda: cc.demap("bpsk", [1.0], gains=[1j]), "symbols are real"),
        (lambda: cc.demap("qpsk", [1j, 1j], gains=[1, 2, 3]), "does not fit"),
        (lambda: cc.demap("qpsk", [1j], prior=[1.0]), "each of the 2 bits"),
        (lambda: cc.demap("qpsk", [1j], noise_variance=-1), "not negative"),
        (lambda: cc.demap("qpsk", "01"), "dtype"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
