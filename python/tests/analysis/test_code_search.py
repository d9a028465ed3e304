# SPDX-License-Identifier: GPL-3.0-or-later
import itertools

import pytest
from gnuradio import convcode as cc

K7 = cc.Code(7, [0o171, 0o133])


def merit(code):
    found = cc.spectrum(code, terms=6)
    return -found.dfree, found.c_d, found.a_d


def best_merit(codes):
    return min(merit(code) for code in codes if not cc.is_catastrophic(code))


@pytest.mark.parametrize(
    ("rate", "distances"),
    [
        ("1/2", [3, 5, 6, 7, 8, 10, 10, 12]),
        ("1/3", [5, 8, 10, 12, 13, 15]),
        (0.25, [7, 10, 13, 16]),
    ],
)
def test_the_known_best_distances_from_k2_up(rate, distances):
    found = [cc.search_codes(length, rate)[0] for length in range(2, 2 + len(distances))]
    assert [cc.free_distance(code) for code in found] == distances
    assert not any(map(cc.is_catastrophic, found))


def test_the_standard_codes_are_found():
    assert cc.search_codes(7) == [cc.preset("k7-1/2")]
    assert cc.search_codes(9) == [cc.preset("umts-1/2")]
    assert sorted(cc.search_codes(7, "1/3")[0].generators) == sorted(cc.preset("lte").generators)


@pytest.mark.parametrize(("length", "outputs"), [(5, 2), (6, 2), (4, 3)])
def test_shortcuts_lose_no_code(length, outputs):
    every = itertools.combinations_with_replacement(range(1, 2**length), outputs)
    found = cc.search_codes(length, 1 / outputs, count=4)
    assert merit(found[0]) == best_merit(cc.Code(length, each) for each in every)
    assert len(set(found)) == 4 and found == sorted(found, key=merit)


def test_puncturing_reaches_the_distances_of_dvb():
    for rate in ("2/3", "3/4", "5/6", "7/8"):
        (code,), standard = cc.search_puncturing(K7, rate), cc.preset(f"dvb-{rate}")
        assert code.rate == standard.rate
        assert cc.free_distance(code) == cc.free_distance(standard)
        assert merit(code) <= merit(standard)


def test_a_longer_period_against_every_pattern():
    patterns = (each for each in itertools.product((0, 1), repeat=8) if sum(each) == 6)
    (code,) = cc.search_puncturing(K7, 2 / 3, period=4)
    assert merit(code) == best_merit(map(K7.punctured, patterns))


def test_other_rates_are_punctured():
    for rate, distance in [(3 / 4, 6), (2 / 5, 12)]:
        (code,) = cc.search_codes(7, rate)
        assert code.rate == rate and cc.free_distance(code) >= distance - 1


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: cc.search_codes(14), "K=13 at rate 1/2"),
        (lambda: cc.search_codes(64, "1/999"), "too large"),
        (lambda: cc.search_codes(7, "1/0"), "fraction between 0 and 1"),
        (lambda: cc.search_codes(7, "1e999999999"), "fraction between 0 and 1"),
        (lambda: cc.search_puncturing(K7, "1/3"), "only raise"),
        (lambda: cc.search_puncturing(K7, "3/4", period=4), "multiple of 3"),
        (lambda: cc.search_puncturing(K7, "31/32"), "the limit is"),
    ],
)
def test_refusals(ask, message):
    with pytest.raises(ValueError, match=message):
        ask()
