# SPDX-License-Identifier: GPL-3.0-or-later
import math
import re

import numpy as np
import pytest
from gnuradio import convcode as cc
from gnuradio import trellis
from scipy import integrate, stats
from support import assert_same, bits

K3, K7 = cc.Code(3, [0o7, 0o5]), cc.Code(7, [0o171, 0o133])
RECURSIVE = cc.Code(4, [0o13, 0o15], feedback=0o13)
TWO_INPUTS = cc.Code([3, 2], [[7, 5, 0], [0, 1, 3]])
EBN0_DB = np.array([3.0, 6, 9])
RATIO = 10 ** (EBN0_DB / 10)
Q = stats.norm.sf


def test_closed_forms_match_the_textbook():
    for modulation in ("bpsk", "qpsk"):
        assert cc.uncoded_ber(EBN0_DB, modulation=modulation) == pytest.approx(
            Q((2 * RATIO) ** 0.5)
        )
    x = np.sqrt(0.8 * RATIO)
    expected = (3 * Q(x) + 2 * Q(3 * x) - Q(5 * x)) / 4
    assert cc.uncoded_ber(EBN0_DB, modulation="16qam") == pytest.approx(expected)
    x = np.sqrt(2 * RATIO / 7)
    expected = (7 * Q(x) + 6 * Q(3 * x) - Q(5 * x) + Q(9 * x) - Q(13 * x)) / 12
    assert cc.uncoded_ber(EBN0_DB, modulation="64qam") == pytest.approx(expected)
    nearest = 2 / 3 * Q(np.sqrt(6 * RATIO) * np.sin(np.pi / 8))
    assert cc.uncoded_ber(EBN0_DB, modulation="8psk") == pytest.approx(nearest, rel=0.01)


@pytest.mark.parametrize("modulation", ["bpsk", "8psk", "64qam"])
def test_rayleigh_is_awgn_averaged_over_the_gain(modulation):
    def weighted(gain):
        return math.exp(-gain) * cc.uncoded_ber(9 + 10 * math.log10(gain), modulation=modulation)

    expected = integrate.quad(weighted, 0, 30, epsrel=1e-4)[0]
    found = cc.uncoded_ber(9, modulation=modulation, channel="rayleigh")
    assert found == pytest.approx(expected, rel=1e-3)


def test_union_bounds_sum_the_published_spectrum():
    code, terms, snr = K7.punctured("110110"), {5: 42, 6: 201, 7: 1492}, 0.75 * RATIO[1:]

    def bound(pairwise):
        return pytest.approx(sum(count * pairwise(d) for d, count in terms.items()) / 3)

    def hard(d, p=Q(np.sqrt(2 * snr))):  # noqa: B008
        return stats.binom.sf(d // 2, d, p) + stats.binom.pmf(d / 2, d, p) / 2

    def faded(d, p=(1 - np.sqrt(snr / (1 + snr))) / 2):  # noqa: B008
        return p**d * sum(math.comb(d - 1 + k, k) * (1 - p) ** k for k in range(d))

    assert cc.union_bound(code, EBN0_DB[1:], terms=3) == bound(lambda d: Q(np.sqrt(2 * d * snr)))
    assert cc.union_bound(code, EBN0_DB[1:], terms=3, hard=True) == bound(hard)
    assert cc.union_bound(code, EBN0_DB[1:], terms=3, channel="rayleigh") == bound(faded)
    assert cc.union_bound(code, -5) == 0.5


def test_impulse_responses_are_what_the_encoder_sends():
    assert_same(cc.impulse_response(cc.preset("ccsds")).ravel(), bits("11 10 11 11 00 01 11"))
    sent = cc.encode(RECURSIVE, [1] + [0] * 19, termination="truncated")
    assert_same(cc.impulse_response(RECURSIVE, steps=20), sent.reshape(20, 2))
    sent = cc.encode(TWO_INPUTS, np.eye(2, 6, dtype=np.uint8), termination="truncated")
    assert_same(cc.impulse_response(TWO_INPUTS), sent.reshape(2, 3, 3))


def test_transfer_functions():
    assert cc.transfer_functions(RECURSIVE) == [["1", "(1 + D + D^3) / (1 + D^2 + D^3)"]]
    expected = [["1 + D + D^2", "1 + D^2", "0"], ["0", "D", "1 + D"]]
    assert cc.transfer_functions(TWO_INPUTS) == expected


@pytest.mark.parametrize("code", [K3, RECURSIVE, TWO_INPUTS, cc.preset("k5-1/3")])
def test_the_path_enumerator_is_the_sum_of_the_spectrum(code):
    formula = re.sub(r"(?<=\w) (?=\w)", "*", cc.path_enumerator(code)).replace("^", "**")
    found, w, step = cc.spectrum(code, terms=20), 0.05, 1e-20
    value = eval(formula, {"W": w, "I": 1 + step * 1j})  # the imaginary part is the derivative
    powers = w ** (found.dfree + np.arange(20.0))
    assert value.real / (powers @ found.a_d) == pytest.approx(1, rel=1e-9)
    assert value.imag / step / (powers @ found.c_d) == pytest.approx(1, rel=1e-9)


def test_the_state_table_is_that_of_gr_trellis():
    machine, table = trellis.fsm(1, 2, [0o171, 0o133]), cc.state_table(K7)
    assert_same(table.next_state, np.reshape(machine.NS(), (64, 2)))
    assert_same(table.output, np.reshape(machine.OS(), (64, 2)))


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: cc.state_table(cc.preset("wspr")), "limit for a state table"),
        (lambda: cc.path_enumerator(K7), "limit for a path enumerator"),
        (lambda: cc.path_enumerator(cc.Code(3, [5, 6])), "catastrophic"),
        (lambda: cc.impulse_response(cc.Code.from_fsm(trellis.fsm(1, 2, [7, 5]))), "state machine"),
        (lambda: cc.uncoded_ber(3, modulation="fsk"), "bpsk, qpsk, 8psk"),
    ],
)
def test_refusals(ask, message):
    with pytest.raises(ValueError, match=message):
        ask()
