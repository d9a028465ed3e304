# SPDX-License-Identifier: GPL-3.0-or-later
import json
import shlex
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from gnuradio import convcode as cc
from gnuradio.convcode.cli import main
from support import ROOT


@pytest.fixture
def convcode(capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder, and returns what it printed."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        assert main(shlex.split(line)) == status
        printed = capsys.readouterr()
        return printed.err if status else printed.out

    return run


def test_info_prints_the_facts_and_the_other_spellings(convcode):
    words = " ".join(convcode("info ccsds").split())
    for phrase in ("Free distance 10", "Errors corrected 4", "10 11 36", "polys=[79, -109]"):
        assert phrase in words
    assert "poly2trellis(7, [171 133]); % then invert output 2" in words
    assert "111111 011111/" in words
    assert "puncpat = [1;1;0;1;1;0]" in convcode("info -K 7 171 133 --puncture 110110")
    assert "poly2trellis([5 4], [23 35 0; 0 5 13])" in convcode("info -K 5,4 23,35,0 0,5,13")
    assert "poly2trellis(4, [13 15], 13)" in convcode("info -K 4 13 15 --feedback 13")
    assert "YES" in convcode("info -K 7 161 143")
    assert "limit" in convcode("info wspr")


def test_info_for_scripts(convcode):
    facts = json.loads(convcode("info -K 7 171 133 --puncture 110110 --terms 2 --json"))
    assert facts["spectrum"] == {"dfree": 5, "a_d": [8, 31], "c_d": [42, 201], "period_bits": 3}
    fec = facts["gr_fec"]
    code = cc.Code.from_gr_fec(fec["k"], fec["polys"], puncture=fec["puncpat"])
    assert code == cc.preset("dvb-3/4") and "dvb-3/4" in facts["presets"]
    facts = json.loads(convcode("info wspr --json"))
    assert facts["free_distance"] is None and "limit" in facts["unavailable"]["free_distance"]


def test_presets_lists_every_code(convcode):
    assert [line.split()[0] for line in convcode("presets").splitlines()[1:]] == list(cc.presets())
    rows = json.loads(convcode("presets --json --aliases"))
    assert [row["name"] for row in rows] == list(cc.presets(aliases=True))
    for row in (row for row in rows if row["generators"]):
        options = {name: row[name] for name in ("feedback", "invert", "puncture")}
        assert cc.Code(row["constraint_length"], row["generators"], **options) == cc.preset(
            row["name"]
        )


def test_search(convcode):
    assert convcode("search -K 7").splitlines()[1].split()[:4] == ["10", "K=7,", "133", "171"]
    (best,) = json.loads(convcode("search -K 7 171 133 --rate 3/4 --count 1 --json"))
    assert (best["puncture"], best["dfree"]) == ("110110", 5)


def test_draw_writes_svg_and_png(convcode, tmp_path):
    convcode("draw encoder ccsds")
    convcode("draw trellis -K 3 5 7 --received '-0.9 1 1 -1 0.2 1' -o path.svg")
    for name in ("encoder.svg", "path.svg"):
        assert ElementTree.parse(tmp_path / name).getroot().tag.endswith("svg")
    convcode("draw states -K 3 5 7 -o states.png")
    assert (tmp_path / "states.png").read_bytes().startswith(b"\x89PNG")


def test_ber_keeps_a_turbo_presets_own_puncturing(convcode, tmp_path):
    convcode("ber --turbo ccsds-1/2 --frame-bits 1784 --ebn0 0.7 --frame-errors 5 --csv a.csv")
    curve = cc.simulate(cc.turbo_preset("ccsds-1/2", 1784), [0.7], frame_errors=5)
    assert cc.read_curve(tmp_path / "a.csv") == curve


def test_ber_gives_the_numbers_of_the_function_and_plots_them(convcode, tmp_path):
    table = convcode("ber k3-1/2 --ebn0 -1:0:0.5 3 --errors 1e3 --csv a.csv --plot a.png")
    curve = cc.simulate(cc.preset("k3-1/2"), [-1, -0.5, 0, 3], errors=1000)
    assert cc.read_curve(tmp_path / "a.csv") == curve
    assert [float(line.split()[1]) for line in table.splitlines()[1:]] == pytest.approx(
        curve.ber, 0.01
    )
    convcode("ber --turbo lte --frame-bits 40 --option algorithm=log-map --ebn0 1 --csv b.csv")
    assert cc.read_curve(tmp_path / "b.csv").settings["decoder_options"] == "algorithm=log-map"
    convcode("plot a.csv b.csv --fer -o both.png")
    convcode("ber --uncoded --channel bsc --crossover 0.1,0.01 --plot bsc.png")
    assert sorted(path.name for path in tmp_path.glob("*.png")) == ["a.png", "both.png", "bsc.png"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("search -K 20", "too large to search"),
        ("search", "give one K"),
        ("draw states ccsds -o states.doc", ".svg, .png or .pdf"),
        ("ber", "name one code"),
        ("ber ccsds --uncoded", "name one code"),
        ("ber --turbo lte", "needs --frame-bits"),
        ("ber ccsds --ebn0 0:5:0", "FIRST:LAST:STEP"),
        ("ber ccsds --ebn0 0:0.5:4", "the order is FIRST:LAST:STEP"),
        ("ber ccsds --option wrap_around=maybe", "True or False"),
        ("ber ccsds --plot missing/a.png", "no folder"),
        ("ber ccsds --csv missing/a.csv", "missing/a.csv"),
        ("plot missing.csv", "missing.csv"),
    ],
)
def test_mistakes_get_one_line(convcode, line, message):
    (complaint,) = convcode(line, status=2).splitlines()
    assert message in complaint


def test_the_gallery_tool_draws_a_figure(tmp_path):
    command = [sys.executable, ROOT / "tools" / "gallery.py", "punctured", "--max-bits", "1e4"]
    subprocess.run([*command, "--folder", tmp_path], check=True)
    assert (tmp_path / "gallery-punctured.png").read_bytes().startswith(b"\x89PNG")
