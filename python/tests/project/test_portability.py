"""The module is what GNU Radio's tools expect, and uses nothing that one compiler alone has."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from gnuradio import convcode as cc
from gnuradio.convcode import _native
from support import BUILD, ROOT

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it reads ELF files")
EXTENSIONS = r"__builtin_|__attribute__|\[\[gnu::|#pragma GCC|\basm\b|\bM_[A-Z0-9_]{2,}\b|\dU?L\b"


def output_of(*command, **options):
    return subprocess.run(command, check=True, capture_output=True, text=True, **options).stdout


def test_extensions_stand_in_two_headers():
    files = [
        path
        for folder in ("include", "lib", "python/bindings")
        for path in (ROOT / folder).rglob("*")
        if path.suffix in (".cc", ".h")
    ]
    users = {path.name for path in files if re.search(EXTENSIONS, path.read_text())}
    assert users == {"api.h", "compiler.h"}


@on_linux
@pytest.mark.parametrize("library", ["convcode-core", "gnuradio-convcode"])
def test_no_kernel_is_exported(library):
    symbols = output_of("nm", "-DC", "--defined-only", BUILD / f"lib/lib{library}.so")
    assert "gr::convcode::" in symbols
    assert re.findall(r".*(?:kernels::|hwy::).*", symbols) == []


@on_linux
@pytest.mark.parametrize("library", ["convcode-core", "gnuradio-convcode"])
def test_the_soname_has_the_minor_version(library):
    major, minor, _patch = _native.VERSION.split(".")
    header = output_of("readelf", "-d", BUILD / f"lib/lib{library}.so")
    assert f"soname: [lib{library}.so.{major}.{minor}]" in header


def test_every_file_names_one_version():
    manifest = yaml.safe_load((ROOT / "MANIFEST.yml").read_text())
    recipe = yaml.safe_load((ROOT / ".conda/recipe/recipe.yaml").read_text())
    newest = re.search(r"^## (.*)", (ROOT / "CHANGELOG.md").read_text(), re.M)[1]
    assert {manifest["version"], recipe["package"]["version"], newest} == {_native.VERSION}


def test_gr_modtool_knows_the_module():
    modtool = pytest.importorskip("gnuradio.modtool.core", reason="gr_modtool is not installed")
    script = f"import {modtool.__name__} as tool; tool.ModToolInfo(python_readable=True).run()"
    said = output_of(sys.executable, "-c", script, cwd=ROOT)
    assert "'modname': 'convcode', 'version': '310'" in said


def test_the_build_is_tested_and_not_an_installed_copy():
    assert Path(cc.__file__).is_relative_to(BUILD)


def test_run_names_what_a_conda_environment_lacks_and_calls_no_apt(tmp_path):
    apt = tmp_path / "apt-get"
    apt.write_text(f"#!/bin/sh\ntouch '{tmp_path}/called'\n")
    apt.chmod(0o755)
    shutil.copy(apt, tmp_path / "dpkg-query")
    path = f"{tmp_path}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"CONDA_PREFIX": str(tmp_path), "PATH": path}
    done = subprocess.run([ROOT / "run", "demo"], env=environment, capture_output=True, text=True)
    assert done.returncode == 1
    assert "lacks GNU Radio" in done.stderr and "environment.yml" in done.stderr
    assert not (tmp_path / "called").exists()
