# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's samples run, its links lead somewhere, and its tables are complete."""

import argparse
import re
import subprocess
import sys

import pytest
import yaml
from gnuradio import convcode as cc
from gnuradio.convcode import cli
from support import GRC_BLOCKS, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def samples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(), re.S | re.M)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    "page", [page for page in PAGES if samples(page)], ids=lambda page: page.name
)
def test_samples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scope = {"__name__": "sample"}
    for sample in samples(page):
        exec(compile(sample, page.name, "exec"), scope)
    assert len(scope) > 2


def test_links_lead_somewhere():
    broken = []
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert broken == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT)})" not in readme] == []


def test_every_public_name_is_in_the_python_page():
    text = (ROOT / "docs/guide/python.md").read_text()
    assert [name for name in cc.__all__ if f"`{name}`" not in text] == []


def test_the_generated_tables_are_current():
    done = subprocess.run(
        [sys.executable, ROOT / "tools/manual_tables.py", "--check"], capture_output=True, text=True
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


def test_the_table_of_presets_is_true():
    text = (ROOT / "docs/reference/presets.md").read_text()
    rows = [line[2:-2].split(" | ") for line in text.splitlines() if re.match(r"\| `[^(]+` ", line)]
    entries = cc.presets(aliases=True)
    assert [row[0].strip("`") for row in rows[: len(entries)]] == list(entries)
    for entry, row in zip(cc.presets().values(), rows, strict=False):
        _name, length, generators, pattern, termination, _payload, source, checked = row
        assert checked
        if not length.isdigit() or "whole frame" in pattern:
            continue
        words = generators.split()
        invert = [word.startswith("~") for word in words]
        octal = [word.lstrip("~") for word in words]
        code = cc.Code(int(length), octal, invert=invert, puncture=pattern.strip("`") or None)
        assert (code, termination, source) == (entry.code, entry.termination, entry.source)


def test_every_command_is_in_the_table_of_commands():
    text = (ROOT / "docs/guide/command-line.md").read_text()
    [commands] = (a for a in cli._parser()._actions if isinstance(a, argparse._SubParsersAction))
    assert [
        name for name in commands.choices if not re.search(f"^\\| .*`{name}`", text, re.M)
    ] == []


def test_the_manual_says_which_blocks_generate_cpp():
    text = (ROOT / "docs/guide/blocks.md").read_text().split("## Generating C++")[1].split("##")[0]
    for path in GRC_BLOCKS.glob("*.block.yml"):
        block = yaml.safe_load(path.read_text())
        assert (f"*{block['label']}*" in text) == ("cpp" in block["flags"]), block["label"]
