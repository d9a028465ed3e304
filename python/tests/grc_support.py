# SPDX-License-Identifier: GPL-3.0-or-later
"""Drives GNU Radio Companion's editor and generator in this process."""

import functools
import inspect
import os
import runpy
import sys
from collections import ChainMap
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import pytest
from gnuradio import gr
from support import GRC_BLOCKS, ROOT

EXAMPLES = ROOT / "examples"
BLOCK_IDS = sorted(path.name.split(".")[0] for path in GRC_BLOCKS.glob("*.block.yml"))


def need_grc():
    pytest.importorskip("gnuradio.grc.core", reason="GNU Radio Companion is not installed")


def load_platform(our_blocks):
    need_grc()
    from gnuradio.grc.core import Constants, Messages
    from gnuradio.grc.core.platform import Platform

    # GRC keeps the stream that was stdout at its import, which pytest may have closed since.
    Messages.MESSENGERS_LIST[:] = [functools.partial(print, end="")]
    version = (gr.major_version(), gr.api_version(), gr.minor_version())
    settings = {"prefs": gr.prefs(), "version": gr.version(), "version_parts": version}
    if "install_prefix" in inspect.signature(Platform.Config).parameters:
        settings["install_prefix"] = gr.prefix()
    loaded = Platform(**settings)
    # It would import every module of GNU Radio, the radio drivers too.
    loaded._docstring_extractor = mock.Mock()
    cache = Path(os.environ["CONVCODE_BUILD_DIR"]) / "grc-cache.json"
    others = [path for path in loaded.config.block_paths if Path(path) != GRC_BLOCKS]
    loaded.blocks = ChainMap({}, loaded.block_classes_build_in)  # else all platforms share one
    loaded.block_classes = loaded.blocks
    with mock.patch.object(Constants, "CACHE_FILE", str(cache), create=True):
        loaded.build_library([*others, str(our_blocks)])
    return loaded


@functools.cache
def platform():
    return load_platform(GRC_BLOCKS)


def new_graph(**options):
    graph = platform().make_flow_graph()
    del graph.blocks[1:]
    settings = {"id": "graph", "generate_options": "no_gui", "run_options": "run", **options}
    set_params(graph.options_block, **settings)
    return graph


def set_params(block, /, **params):
    for key, value in params.items():
        block.params[key].set_value(value)


def add_block(graph, block_id, name, /, **params):
    block = graph.new_block(block_id)
    set_params(block, id=name, **params)
    return block


def connect(graph, *chain):
    graph.rewrite()
    for upstream, downstream in zip(chain, chain[1:], strict=False):  # noqa: RUF007
        graph.connect(upstream.sources[0], downstream.sinks[0])


def complaints(graph, block=None):
    """What the editor shows in red, for a whole graph or for one block apart from its wiring."""
    graph.rewrite()
    graph.validate()
    if block is None:
        return graph.get_error_messages()
    return [text for text in block.get_error_messages() if "Port is not connected" not in text]


def open_example(path, on=None):
    graph = (on or platform()).make_flow_graph(str(path))
    graph.grc_file_path = str(path)
    return graph


def generate(graph, folder):
    """The path of the Python script, or of the folder of C++, that GRC makes."""
    errors = complaints(graph)
    assert not errors, "\n".join(errors)
    generator = graph.parent_platform.Generator(graph, str(folder))
    generator.write()
    return Path(generator.file_path)


@functools.cache
def qt_application():
    from PyQt5 import QtWidgets

    return QtWidgets.QApplication(["examples", "-platform", "offscreen"])


def instantiate(graph, folder, **parameters):
    """The top block of the generated script."""
    script = generate(graph, folder)
    if graph.get_option("generate_options") == "qt_gui":
        qt_application()
    for embedded in folder.glob("*.py"):  # another flowgraph's module may have had this name
        sys.modules.pop(embedded.stem, None)
    with mock.patch.object(sys, "path", [str(folder), *sys.path]):
        return runpy.run_path(str(script))[graph.get_option("id")](**parameters)


@contextmanager
def running(top):
    top.start()
    try:
        yield top
    finally:
        top.stop()
        top.wait()
