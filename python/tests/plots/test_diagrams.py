# SPDX-License-Identifier: GPL-3.0-or-later
import itertools
from collections import Counter

import pytest
from gnuradio import convcode as cc
from gnuradio import trellis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from support import awgn

K3 = cc.Code(3, [0o5, 0o7])
RECURSIVE = cc.Code(4, [0o13, 0o15], feedback=0o13)
TWO_INPUTS = cc.Code([2, 2], [[3, 1, 3], [1, 2, 2]])
MACHINE = cc.Code.from_fsm(trellis.fsm(1, 2, [0o7, 0o5]))


def labels(figure):
    return [text for text in figure.axes[0].texts if text.get_text()]


def row(figure, name):
    (height,) = (text.get_position()[1] for text in labels(figure) if text.get_text() == name)
    return [text.get_text() for text in labels(figure) if text.get_position()[1] == height][1:]


@pytest.mark.parametrize(
    "draw",
    [
        lambda: cc.draw_encoder(cc.preset("ccsds")),
        lambda: cc.draw_encoder(RECURSIVE),
        lambda: cc.draw_encoder(TWO_INPUTS),
        lambda: cc.draw_states(cc.preset("k5-1/3")),
        lambda: cc.draw_states(TWO_INPUTS),
        lambda: cc.draw_trellis(TWO_INPUTS),
        lambda: cc.draw_trellis(MACHINE, "11 10 00 01"),
        lambda: cc.draw_trellis(RECURSIVE, "-0.91 -1.25 -0.33 -0.017 -1 .2 1.4 -.7"),
    ],
)
def test_labels_are_inside_and_do_not_overlap(draw):
    figure = draw()
    FigureCanvasAgg(figure).draw()
    boxes = [text.get_window_extent() for text in (*labels(figure), figure.axes[0].title)]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.get_points())


def test_the_register_has_a_cell_per_delay_and_an_adder_per_further_tap():
    figure = Figure()
    assert cc.draw_encoder(cc.preset("dvb-1/2"), ax=figure.add_subplot()) is figure
    adders = [patch for patch in figure.axes[0].patches if getattr(patch, "radius", 0) > 0.1]
    assert len(adders) == 8 and row(figure, "in") == ["D"] * 6


def test_the_state_diagram_shows_every_branch():
    texts = Counter(text.get_text() for text in labels(cc.draw_states(K3)))
    assert texts == Counter("00 01 10 11 0/00 1/11 0/11 1/00 0/01 1/10 0/10 1/01".split())


def test_the_worked_example_corrects_four_errors():
    figure = cc.draw_trellis(K3, "11 00 11 10 00 11 11 00 11 00 11")
    assert row(figure, "decoded") == [*"111010001", "tail", "tail"]
    assert row(figure, "path sends") == "11 10 01 10 00 01 11 00 11 01 11".split()
    assert figure.axes[0].get_title().endswith("best metric 4")


@pytest.mark.parametrize("termination", ["terminated", "truncated", "tail-biting"])
@pytest.mark.parametrize("code", [K3.punctured("1110"), RECURSIVE, TWO_INPUTS])
def test_the_drawn_path_is_the_likeliest_of_all(rng, code, termination):
    payloads = list(itertools.product((0, 1), repeat=9 if code.inputs == 1 else 10))
    words = cc.encode(code, payloads, termination=termination)
    soft = awgn(rng, words[77], -2, code.rate)
    drawn = "".join(row(cc.draw_trellis(code, soft, termination=termination), "decoded"))
    assert drawn.replace("tail", "") == "".join(map(str, payloads[(words @ soft).argmax()]))


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: cc.draw_states(cc.preset("cassini")), "limit for a state diagram"),
        (lambda: cc.draw_trellis(cc.preset("wspr")), "limit for a trellis diagram"),
        (lambda: cc.draw_trellis(K3, [1] * 1000), "48 steps"),
        (lambda: cc.draw_trellis(K3, "11 01 1"), "begin 6, 8"),
        (lambda: cc.draw_trellis(K3, "eleven"), "give bits"),
        (lambda: cc.draw_trellis(K3, ""), "one frame"),
        (lambda: cc.draw_encoder(MACHINE), "no shift register"),
    ],
)
def test_refusals(ask, message):
    with pytest.raises(ValueError, match=message):
        ask()
