# SPDX-License-Identifier: GPL-3.0-or-later
"""The readers of text: recordings, .fsm files, and codes on the command line."""

import argparse
import contextlib
import io

import numpy as np
import pytest
from gnuradio import convcode as cc
from gnuradio.convcode._recordings.text import read_text
from gnuradio.convcode.cli._code_options import add_code_options, code_from, options_for
from hypothesis import given, settings
from hypothesis import strategies as st
from support import assert_same

NUMBERS = [0.5, -1.25, 2, -0.75]
BITS = [1, 0, 1, 1, 0, 0]
FSM_ROWS = ["2 4 4", "0 2", "0 2", "1 3", "1 3", "0 3", "3 0", "1 2", "2 1"]
FSM_TABLES = (2, 4, 4, (0, 2, 0, 2, 1, 3, 1, 3), (0, 3, 3, 0, 1, 2, 2, 1))

encodings = st.sampled_from(
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
line_ends = st.sampled_from(["\n", "\r\n", "\r"])


def pieces(*words):
    return st.lists(st.sampled_from(words), max_size=25).map("".join)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("101100", BITS),
        ("10 11\n00\n", BITS),
        ("bits: 101100", BITS),
        ("1,0\n1,1\n0,0", BITS),
        ("True False True True False False", BITS),
        ("x = [1, 0, 1,\n     1, 0, 0];", BITS),
        ("array([1, 0, 1, 1, 0, 0], dtype=uint8)", BITS),
        ("1.0e+00\n0.0e+00\n1.0e+00\n1\n0\n0", BITS),
        ("[np.float32(0.5), np.float32(-1.25), 2, -.75]", NUMBERS),
        ("# rate 9600\n% pass 2\n0.5 -1.25 // first\n2 \u22120.75\n\x1a", NUMBERS),
        ("Pass of 2024-05-01, 9600 Bd\n\nllr\n0.5\n-1.25\n+2\n-7.5E-1", NUMBERS),
        ("0,5\n-1,25\n2\n-0,75", NUMBERS),
        ("sep=;\n0,5;-1,25;\n2;-0,75;\n;;\n", NUMBERS),
        ('"0,5","-1,25","2,0","-0,75"', NUMBERS),
        ("0.5\n(1.25)\n2\n(0.75)", NUMBERS),
        (",0\n0,0.5\n1,-1.25\n2,2\n3,-0.75", NUMBERS),
        ("t,llr\n12:00,0.5\n12:01,-1.25\n12:02,2\n12:03,-0.75", NUMBERS),
        ("n/a\n1.5\n#DIV/0!\n-inf", [np.nan, 1.5, np.nan, -np.inf]),
        (
            ">> x\nx =\n 1.0e+03 *\n Columns 1 through 3\n\n 0.5 -1.25 2\n Column 4\n -0.75\n>>",
            NUMBERS,
        ),
        ("b =\n 2\u00d73 logical array\n Columns 1 and 2:\n 1 0\n 1 0\n Column 3:\n 1\n 0", BITS),
        ("> x\n [1] 0.5 -1.25\n [3] 2 -0.75", NUMBERS),
        ("sync 0x1acffc1d\n10 11 00", BITS),
        ("12e1 34e0 -5", [120, 34, -5]),
        ("dec\n12 34 56 78", [12, 34, 56, 78]),
        ("I,Q\n0.5,-1.25\n2,-0.75", [0.5 - 1.25j, 2 - 0.75j]),
        ("Q,I\n-1.25,0.5\n-0.75,2", [0.5 - 1.25j, 2 - 0.75j]),
        (" (5.0e-01-1.25e+00j)\n 2 - 0.75i", [0.5 - 1.25j, 2 - 0.75j]),
    ],
)
def test_text_as_people_save_it(text, expected):
    assert_same(read_text(text.encode()).values, expected)


@pytest.mark.parametrize("column", ["Soft", "2"])
def test_a_column_is_picked_by_name_or_number(column):
    text = b"sent,soft\n1,0.5\n0,-1.25\n1,2\n0,-0.75\n"
    assert_same(read_text(text, column).values, NUMBERS)
    with pytest.raises(ValueError, match="no column 'llr'"):
        read_text(text, "llr")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("soft\n0.5\n1.o\n", "line 3 holds '1.o'"),
        ("1 0 1 l 0 0\n1 1 0 0 1 0", "line 1 holds 'l'"),
        ("about 0.5,1.5\n2.5,1.5", "line 1 holds 'about'"),
        ("0110100110x1\n01101", "line 1"),
        ("[1 0 1 ... 0 0 1]", "'...'"),
        ("1,0,,1,0", "line 1 has an empty cell"),
        ("1.5,2\n,3\n1,2\n4,1", "line 2 has an empty cell"),
        ("1.5,2\n3,\n1,2\n4,1", "line 2 has an empty cell"),
        ("12,200\n130,40\n", "decimal mark or a separator"),
        ("0110a001", "line 1"),
        ("Columns 1 and 2\n1 2\nColumns 5 and 6\n3 4", "have gaps"),
        ("1+2j 3", "mixes complex"),
        ("# nothing\n", "no bits or numbers"),
    ],
)
def test_doubtful_text_is_refused_with_its_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        read_text(text.encode())


@given(
    st.integers(0, 2**32),
    st.sampled_from(["bits", "%d", "%.3f", "%.6e"]),
    st.sampled_from([" ", "\t", ",", ", ", ";", " | "]),
    st.sampled_from([1, 3, 8, 48]),
    st.sampled_from(["", "symbols\n", "# Empfänger 2\n\n", "Run 7 of the link test\n"]),
    line_ends,
    encodings,
)
def test_any_layout_gives_the_same_values(seed, style, separator, width, header, end, encoding):
    values = np.round(20 * np.random.default_rng(seed).standard_normal(48))
    if style == "bits":
        values, style = values > 0, "%d"
    text = io.StringIO()
    np.savetxt(text, values.reshape(-1, width), style, separator)
    raw = (header + text.getvalue()).replace("\n", end).encode(encoding)
    assert_same(read_text(raw).values, values)


@settings(max_examples=500)
@given(
    st.binary(max_size=40)
    | pieces(
        *'0 1 7 - + . , ; e j nan x = [ ] ( " # i,q a 0x'.split(), "Column 1", " ", "\n", "\t"
    ).map(str.encode)
)
def test_any_text_gives_values_or_a_refusal_of_its_own(raw):
    try:
        assert read_text(raw).values.size > 0
    except ValueError as error:
        assert str(error).startswith(("line ", "the ", "every column"))


def from_fsm_bytes(folder, raw):
    path = folder / "machine.fsm"
    path.write_bytes(raw)
    return cc.Code.from_fsm(path)


@settings(max_examples=40)
@given(
    st.sampled_from([" ", "\t", ", ", ";", "\xa0"]),
    st.sampled_from(["", "# K=3\n"]),
    st.sampled_from(["", "\n1/2 code, 5 and 7 in octal\n"]),
    line_ends,
    encodings,
)
def test_any_layout_gives_the_same_machine(tmp_path, separator, before, after, end, encoding):
    text = before + "\n".join(FSM_ROWS).replace(" ", separator) + after
    code = from_fsm_bytes(tmp_path, text.replace("\n", end).encode(encoding))
    assert tuple(code._definition) == FSM_TABLES


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([], "header .* needs 3 numbers"),
        (FSM_ROWS[:3], "next-state table needs 8 numbers, but the file ends after 4"),
        (FSM_ROWS[:-1], "output table needs 8 numbers, but the file ends after 6"),
        ([*FSM_ROWS[:2], "0 two"], "'two' follows on line 3"),
        (["2 2 4", *FSM_ROWS[1:]], "more numbers follow"),
        (["2 2000000000 4"], "number of states"),
    ],
)
def test_a_damaged_machine_is_refused_with_its_cause(tmp_path, rows, cause):
    with pytest.raises(ValueError, match=cause):
        from_fsm_bytes(tmp_path, "\n".join(rows).encode())


@given(
    st.integers(0, 35),
    st.integers(0, 3),
    st.binary(max_size=3) | pieces(*"0139- \n").map(str.encode),
)
def test_any_edit_of_a_machine_gives_a_code_or_a_refusal(tmp_path, place, removed, inserted):
    raw = "\n".join(FSM_ROWS).encode()
    with contextlib.suppress(ValueError):
        code = from_fsm_bytes(tmp_path, raw[:place] + inserted + raw[place + removed :])
        assert len(code._definition.output) == code.num_states * code._definition.input_symbols


def parsed(*words, positional=False):
    parser = argparse.ArgumentParser()
    add_code_options(parser, positional=positional)
    return code_from(parser.parse_args(words))


TWO_INPUTS = cc.Code([5, 4], [[0o23, 0o35, 0], [0, 0o5, 0o13]])


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["CCSDS"], cc.preset("ccsds")),
        (["-K", "7", "0o171,", "133", "--invert", "0,1"], cc.preset("ccsds")),
        (["-K", "7", "[171 133]", "--puncture", "1 0 1; 1 1 0"], cc.preset("dvb-3/4")),
        (["dvb-1/2", "--puncture", "[1, 1, 0, 1]"], cc.preset("dvb-2/3")),
        (["-K", "4", "13,15", "--feedback", "13"], cc.Code(4, [0o13, 0o15], feedback=0o13)),
        (["-K", "5,4", "23,", "35,0", "0,5,13"], TWO_INPUTS),
        (["-K", "[5 4]", "[23 35 0; 0 5 13]"], TWO_INPUTS),
        (["-K", "5,4", "[[23, 35, 0], [0, 5, 13]]"], TWO_INPUTS),
    ],
)
def test_codes_as_people_type_them(words, expected):
    assert parsed(*words, positional=True) == expected


def test_every_preset_comes_back_from_its_options():
    for preset in cc.presets().values():
        if preset.code.inputs == 1:
            assert parsed(*options_for(preset.code).split()) == preset.code


@settings(max_examples=300)
@given(
    st.dictionaries(
        st.sampled_from(["--code", "-K", "--feedback", "--invert", "--puncture"]),
        st.sampled_from(["3", "7,5", "01", "ccsds", "9" * 30])
        | pieces(*"0 1 3 7 8 , ; [ ] - 0o é \udcff ٣".split(), " "),
    )
)
def test_any_code_options_give_a_code_or_a_refusal(options):
    with contextlib.suppress(ValueError):
        code = parsed(*(f"{name}={value}" for name, value in options.items()))
        assert cc.encode(code, [0] * code.inputs).size == code.coded_length(code.inputs)
