# SPDX-License-Identifier: GPL-3.0-or-later
"""What `convcode grc` starts, and what an unfit interpreter is told. ./run test-install goes on."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio import convcode as cc
from gnuradio.convcode.cli import grc, main
from support import GRC_BLOCKS, ROOT


class Started(Exception):
    pass


@pytest.fixture
def start(monkeypatch, tmp_path):
    def execve(_program, command, environment):
        raise Started(command, environment)

    def run(*arguments):
        with pytest.raises(Started) as started:
            main(["grc", *arguments])
        return started.value.args

    monkeypatch.setattr(os, "execve", execve)
    monkeypatch.setenv("DISPLAY", ":0")
    monkeypatch.setenv("GRC_BLOCKS_PATH", "mine")
    monkeypatch.chdir(tmp_path)
    return run


def test_a_checkout_opens_its_own_example_with_this_interpreter(start):
    command, environment = start("coded_link")
    example = str(ROOT / "examples/coded_link.grc")
    assert command == [sys.executable, shutil.which("gnuradio-companion"), example]
    assert environment["GRC_BLOCKS_PATH"] == f"{GRC_BLOCKS}:mine"


def test_an_installed_example_is_copied_once(start, tmp_path, monkeypatch):
    shared = tmp_path / "prefix/share/gnuradio"
    shutil.copytree(GRC_BLOCKS, shared / "grc/blocks")
    shutil.copytree(ROOT / "examples", shared / "examples/convcode")
    packages = tmp_path / "prefix/lib/python3/site-packages"
    monkeypatch.setattr(grc, "_PACKAGE", packages / "gnuradio/convcode")

    command, environment = start("coded_link")
    copy = tmp_path / "coded_link.grc"
    assert command[2:] == [str(copy)]
    assert copy.read_bytes() == (ROOT / "examples/coded_link.grc").read_bytes()
    assert environment["GRC_BLOCKS_PATH"] == f"{shared / 'grc/blocks'}:mine"
    assert environment["PYTHONPATH"].split(":")[0] == str(packages)

    copy.write_text("edited")
    start("coded_link")
    assert copy.read_text() == "edited"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            ["--compile", "out", "nothing"],
            "neither a file nor an example: ccsds_frames, coded_link",
        ),
        (["--compile", "out"], "needs a .grc file"),
        (["coded_link"], "needs a display"),
    ],
)
def test_mistakes_get_one_line(start, monkeypatch, capsys, arguments, message):
    monkeypatch.delenv("DISPLAY")
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    assert main(["grc", *arguments]) == 2
    assert message in capsys.readouterr().err


def last_line_of_import(*flags, **options):
    command = [sys.executable, *flags, "-c", "from gnuradio import convcode"]
    return subprocess.run(command, capture_output=True, text=True, **options).stderr.splitlines()[
        -1
    ]


def test_an_interpreter_without_gnu_radio_is_told_the_fix():
    environment = os.environ | {"PYTHONPATH": str(Path(cc.__file__).parents[2])}
    assert "--system-site-packages" in last_line_of_import("-S", env=environment)


def test_a_build_for_another_python_is_named(tmp_path):
    package = tmp_path / "gnuradio/convcode"
    shutil.copytree(ROOT / "python/convcode", package)
    (package / "_native.cpython-39-x86_64-linux-gnu.so").touch()
    line = last_line_of_import("-S", "-E", cwd=tmp_path)
    assert "built for another Python (_native.cpython-39" in line


def test_the_version_is_the_projects(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    name, version = capsys.readouterr().out.split()
    assert f"project(gr-{name} VERSION {version} " in (ROOT / "CMakeLists.txt").read_text()
