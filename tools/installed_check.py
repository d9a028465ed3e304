# SPDX-License-Identifier: GPL-3.0-or-later
"""For ./run test-install: uses the module that is installed under a prefix, and no other copy.

Leaves link.grc, a flowgraph of the four main blocks for GRC to generate C++ from, with its input
sent.u8.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from gnuradio import blocks, digital, gr
from gnuradio import convcode as cc


def check_origin(prefix: str) -> None:
    mapped = Path("/proc/self/maps").read_text().splitlines()
    files = {line.split(maxsplit=5)[-1] for line in mapped}
    ours = [file for file in files if "convcode" in Path(file).name or "convcode/_native" in file]
    assert len(ours) == 3, ours
    for file in [*ours, cc.__file__]:
        assert Path(file).is_relative_to(prefix), f"{file} is not in {prefix}"


def check_decoding(payload: Any) -> None:
    code = cc.preset("dvb-3/4")
    sink = blocks.vector_sink_b()
    top = gr.top_block()
    top.connect(
        blocks.vector_source_b(payload.tolist()),
        cc.encoder(code),
        digital.chunks_to_symbols_bf([-1, 1]),
        cc.awgn_channel(7, rate=code.rate),
        cc.viterbi_decoder(code),
        sink,
    )
    top.run()
    assert np.array_equal(sink.data(), payload), "the flowgraph decodes wrongly"


def write_cpp_flowgraph(path: Path) -> None:
    chain = {
        "blocks_file_source": {"file": '"sent.u8"', "type": "byte", "repeat": "False"},
        "convcode_encoder": {"code": "code"},
        "convcode_puncturer": {"pattern": "'110110'"},
        "convcode_depuncturer": {"pattern": "'110110'", "input_type": "hard"},
        "convcode_viterbi_decoder": {"code": "code", "input_type": "hard"},
        "blocks_file_sink": {"file": '"received.u8"', "type": "byte", "unbuffered": "True"},
    }
    states = {"state": "enabled", "coordinate": [0, 0], "rotation": 0}
    options = {"id": "coded", "output_language": "cpp", "gen_cmake": "On"}
    options |= {"generate_options": "no_gui", "run_options": "run"}
    names = [f"{kind}_0" for kind in chain]
    parts = [("code", "convcode_code", {"preset": "dvb-1/2"})]
    parts += zip(names, chain, chain.values(), strict=True)
    graph = {
        "options": {"parameters": options, "states": states},
        "blocks": [
            {"name": name, "id": kind, "parameters": parameters, "states": states}
            for name, kind, parameters in parts
        ],
        "connections": [[names[i], "0", name, "0"] for i, name in enumerate(names[1:])],
        "metadata": {"file_format": 1},
    }
    path.write_text(yaml.safe_dump(graph))


if __name__ == "__main__":
    bits = np.random.default_rng(1).integers(0, 2, 30000, np.uint8)
    check_origin(sys.argv[1])
    check_decoding(bits)
    bits.tofile("sent.u8")
    write_cpp_flowgraph(Path("link.grc"))
