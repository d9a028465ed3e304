# SPDX-License-Identifier: GPL-3.0-or-later
"""Generators in notations other than ours."""

import pytest
from gnuradio import convcode as cc


@pytest.mark.parametrize(
    ("make", "advice", "generators"),
    [
        (lambda: cc.Code(3, [[1, 1, 1], [1, 0, 1]]), "Code(3, [0o7, 0o5])", ((1, 1, 1), (1, 0, 1))),
        (lambda: cc.Code(2, [(1, 1), (1, 0)]), "Code(2, [0o3, 0o2])", ((1, 1), (1, 0))),
        (lambda: cc.Code(4, [10, 15]), "[0o10, 0o15]", (10, 15)),
        (lambda: cc.Code(4, [0o12, 0o17]), "[0o10, 0o15]", (10, 15)),
        (lambda: cc.Code(7, [109, 79]), "Code.from_gr_fec(7, [109, 79])", (109, 79)),
    ],
)
def test_a_likely_misreading_keeps_its_result_and_warns(make, advice, generators):
    with pytest.warns(UserWarning) as caught:
        assert make().generators == generators
    [warning] = caught
    assert advice in str(warning.message) and warning.filename == __file__


@pytest.mark.filterwarnings("error")
def test_what_is_meant_draws_no_warning():
    assert cc.Code(4, [0o15, 0o17]) == cc.Code(4, ["15", "17"]) == cc.Code(4, [0b1101, 0xF])
    assert cc.Code(4, [13, 15]) == cc.Code(4, list(range(13, 16, 2))) == cc.preset("k4-1/2")
    assert cc.Code(7, [121, 91]) == cc.preset("dvb-1/2")
    assert cc.Code(3, [7, 5]) == cc.Code.from_matlab(3, [7, 5])
    assert cc.Code.from_gr_fec(7, [121, 91]).generators == (79, 109)
    assert cc.Code([2, 2], [[3, 1], [1, 2]]).inputs == 2


@pytest.mark.parametrize(
    ("length", "generators", "advice"),
    [
        (7, ["79", "109"], "gr-fec's notation.* write 171 133$"),
        (7, ["79", "-109"], r"write 171 133, with invert=\[0, 1\]"),
        (7, ["121", "91"], "write 117 155; if it is plain decimal, write 171 133"),
        (5, ["25", "19"], "gr-fec's notation.* write 23 31;"),
        (3, ["79", "109"], 'use the digits 0-7, as in "171"$'),
    ],
)
def test_decimal_text_is_given_in_octal(length, generators, advice):
    with pytest.raises(ValueError, match=f"is not octal.*{advice}"):
        cc.Code(length, generators)


def test_matlab_polynomials_have_their_highest_power_highest():
    written = ["1+x^3+x^4+x^5+x^6", "1+x+x^3+x^4+x^6"]
    assert cc.Code.from_matlab(7, written) == cc.Code(7, [0o171, 0o133])
    recursive = cc.Code.from_matlab(4, ["x3 + x + 1", "15"], "1 + x + x^3")
    assert recursive == cc.Code(4, [0o13, 0o15], feedback=0o13)


@pytest.mark.parametrize("text", ["1 + x + x", "1 + x + y^2", "x^64", "2x", "x +", "x^-1"])
def test_what_is_no_polynomial_is_refused(text):
    with pytest.raises(ValueError, match="nor a polynomial"):
        cc.Code.from_matlab(3, [text, "7"])
