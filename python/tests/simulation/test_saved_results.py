# SPDX-License-Identifier: GPL-3.0-or-later
"""Results that have been through a spreadsheet, and labels as people type them."""

import csv
import io
import re

import pytest
from gnuradio import convcode as cc

K3 = cc.preset("k3-1/2")


def resaved(text, delimiter, change=str, **options):
    file = io.StringIO()
    rows = [[change(cell) for cell in row] for row in csv.reader(text.splitlines())]
    csv.writer(file, delimiter=delimiter, **options).writerows(rows)
    return file.getvalue()


def in_german(cell):
    return f"{int(cell):,}".replace(",", ".") if cell.isdigit() else re.sub(r"\.(?=\d)", ",", cell)


SAVERS = {
    "tabs in UTF-16": lambda text: resaved(text, "\t").encode("utf-16"),
    "German numbers": lambda text: ("sep=;\r\n" + resaved(text, ";", in_german)).encode("cp1252"),
    "quoted, with a title": lambda text: (
        "Run 2,,\n\n" + resaved(text, ",", quoting=csv.QUOTE_ALL) + ",,,\n"
    ).encode("utf-8-sig"),
    "more columns": lambda text: text.replace("\n", ",note,,\r").encode(),
}


@pytest.mark.parametrize("name", SAVERS)
def test_a_resaved_file_opens_and_resumes(name, tmp_path):
    path = tmp_path / "curve.csv"
    curve = cc.simulate(K3, [1, 2.5], frame_errors=20, csv=path)
    path.write_bytes(SAVERS[name](path.read_text()))
    assert cc.read_curve(path) == curve
    resumed = cc.simulate(K3, [1, 2.5], frame_errors=30, csv=path)
    assert resumed == cc.simulate(K3, [1, 2.5], frame_errors=30)


@pytest.mark.parametrize("name", ["empty_rows", "semicolons", "utf16"])
def test_the_collected_files_open(shared_data, name):
    points = cc.read_curve(shared_data / "inputs" / f"results_{name}.csv").points
    found = [(point.ebn0_db, point.bits, point.bit_errors) for point in points]
    assert found == [(0, 204800, 18748), (1.5, 204800, 5646), (3, 208896, 791)]


def test_a_count_that_a_spreadsheet_rounded_is_refused(tmp_path):
    path = tmp_path / "curve.csv"
    cc.simulate(K3, [0], csv=path)
    path.write_text("title\n" + path.read_text().replace(",204800,", ",2.05E+05,"))
    with pytest.raises(ValueError, match="line 3: its counts contradict"):
        cc.read_curve(path)


def test_labels_are_shown_as_typed():
    labels = ["_hidden", r"$\foo$", "$5 or $6", "$x^$", "$E_b$"]
    figure = cc.plot_curves([cc.simulate(K3, [2], frame_errors=5)] * 5, labels=labels)
    figure.savefig(io.BytesIO(), format="png", dpi=30)
    texts = figure.axes[0].get_legend().get_texts()
    assert [text.get_text() for text in texts] == [*labels, "uncoded"]
    assert [text.get_parse_math() for text in texts[1:5]] == [False, False, False, True]
